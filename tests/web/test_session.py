import pytest
import requests
from lxml import html

from maograph import MaoGraph
from tests.support.servers import SCORE

NOTE = {"target": SCORE, "body": "Mine"}


def logged_in(site, **given):
    browser = requests.Session()
    browser.answer = browser.post(
        f"{site.url}login", {"token": site.token("anna")} | given, allow_redirects=False
    )
    browser.proof = html.fromstring(browser.get(site.url, headers={"Accept": "text/html"}).text).body.get(
        "data-proof"
    )
    return browser


def test_the_cookie_is_not_the_token_and_reads_what_is_private(site):
    browser, layer = logged_in(site), site.layer()
    cookie = browser.answer.headers["Set-Cookie"]
    assert ("HttpOnly" in cookie, "SameSite=Lax" in cookie, site.token("anna") in cookie) == (
        True,
        True,
        False,
    )
    answer = browser.get(layer)
    assert (answer.status_code, answer.headers["Cache-Control"]) == (200, "private, no-store")
    assert "Cookie" in site.get("/").headers["Vary"]
    assert "Access-Control-Allow-Credentials" not in answer.headers
    assert next(iter(browser.cookies.values())).encode() not in b"".join(
        path.read_bytes() for path in site.data.glob("accounts*")
    )


def test_a_write_needs_the_proof_of_its_own_session(site):
    browser, other = logged_in(site), logged_in(site)
    statuses = [
        browser.post(f"{site.url}annotations/", json=NOTE, headers={"X-CSRF-Token": proof}).status_code
        for proof in (None, "", other.proof, browser.proof)
    ]
    assert statuses == [403, 403, 403, 201]
    assert (
        browser.post(
            f"{site.url}import", data="<urn:a> <urn:b> 1 .", headers={"Content-Type": "text/plain"}
        ).status_code
        == 403
    )
    assert browser.post(f"{site.url}logout").status_code == 403
    assert browser.post(f"{site.url}sparql", {"query": "ASK {}", "csrf": browser.proof}).ok


@pytest.mark.parametrize("way", ["logging out", "revoking", "time"])
def test_a_session_ends(serve, way):
    site = serve(session_days=1e-9 if way == "time" else 1)
    browser, layer = logged_in(site), site.layer()
    kept = dict([browser.answer.headers["Set-Cookie"].partition(";")[0].split("=")])
    if way == "logging out":
        browser.post(f"{site.url}logout", {"csrf": browser.proof})
    elif way == "revoking":
        with MaoGraph(site.data) as graph:
            graph.revoke(site.token("anna"))
    assert site.get(layer, cookies=kept).status_code == 404


@pytest.mark.parametrize(
    ("onward", "location"),
    [
        ("/layers/?a=b", "/layers/?a=b"),
        ("//x.example", "/"),
        ("/\\x.example", "/"),
        ("https://x.example", "/"),
        ("/\t/x.example", "/"),
    ],
)
def test_a_login_leads_only_to_our_own_pages(site, onward, location):
    assert logged_in(site, next=onward).answer.headers["Location"] == location


def test_a_login_from_another_site_or_with_a_wrong_token_is_refused(site):
    def answer(token, origin):
        found = site.request("POST", "/login", data={"token": token}, headers={"Sec-Fetch-Site": origin})
        return found.status_code, "Set-Cookie" in found.headers

    assert (answer(site.token("anna"), "cross-site"), answer("mg_wrong", "same-origin")) == (
        (403, False),
        (400, False),
    )
