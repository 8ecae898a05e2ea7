"""The manual's deployment, with its own nginx configuration and command line, on loopback."""

import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urljoin

import requests

from tests.support import servers
from tests.support.outside import ROOT, tool
from tests.support.scores import mei

MANUAL = (ROOT / "docs/deploying.md").read_text()


@contextmanager
def running(command, port):
    with subprocess.Popen(command, env=servers.environment()) as process:
        try:
            servers.eventually(lambda: process.poll() is not None or is_open(port))
            yield
        finally:
            process.terminate()


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_behind_a_tls_proxy_under_a_path_prefix(tmp_path, monkeypatch):
    nginx, outer, inner = tool("nginx"), servers.free_port(), servers.free_port()
    certificate, base = tmp_path / "music.example.crt", f"https://127.0.0.1:{outer}/beethoven/"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1".split()
    subprocess.run(
        [tool("openssl"), *request, "-out", certificate, "-keyout", certificate.with_suffix(".key")],
        check=True,
        capture_output=True,
    )
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(certificate))
    manual = MANUAL
    for theirs, ours in (
        ("https://music.example/beethoven/", base),
        ("listen 443", f"listen 127.0.0.1:{outer}"),
        ("8000", inner),
        ("/etc/ssl", tmp_path),
        ("/var/lib/maograph", tmp_path / "store"),
    ):
        manual = manual.replace(theirs, str(ours))
    (site_block,), (arguments,) = (
        re.findall(r"```nginx\n(.*?)```", manual, re.DOTALL),
        re.findall(r"ExecStart=\S+ (.*)", manual),
    )
    scratch = "".join(
        f"{name}_temp_path {tmp_path / name};"
        for name in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; events {{}} http {{ access_log off; {scratch} {site_block} }}"
    )

    with (
        running([sys.executable, "-m", "maograph", *arguments.split()], inner),
        running([nginx, "-e", "stderr", "-c", tmp_path / "nginx.conf"], outer),
    ):
        site = servers.Client(base, tmp_path / "store")
        assert site.get("/health").json()["base_url"] == base
        # Over nginx's own default limit of 1 MB.
        source = site.send("/sources/?name=score", mei("c4/1") + " " * 2_000_000, "application/xml").json()[
            "id"
        ]
        layer = site.layer()
        note = site.note(f"{source}#m1", layer=layer)
        assert [site.get(note["id"], user=user).status_code for user in (None, "anna")] == [404, 200]
        site.post(f"{layer}/publish").raise_for_status()
        assert site.get(site.get(note["id"]).links["timemap"]["url"]).ok
        assert site.get("/layers").url == f"{base}layers/"
        snapshot = site.create("/snapshots/", {})
        assert site.get(snapshot["sparql"], params={"query": "ASK { ?a a oa:Annotation }"}).json()["boolean"]
        assert site.get(snapshot["archive"]).content.startswith(b"PK")
        for page in (base, note["id"], layer, snapshot["id"]):
            for link in re.findall(r'(?:href|src|action)="([^"]+)"', site.get(page, "text/html").text):
                url = urljoin(page, link.replace("&amp;", "&"))
                assert not url.startswith("https://127.0.0.1") or (
                    url.startswith(base) and requests.get(url, timeout=60).ok
                ), url
