import json
import zipfile

import pytest

from tests.support.data import CHAIN, OTHER, turtle

DEFINITION = json.dumps(
    {"label": "Kadenz", "description": "Schluß", "fields": [{"name": "stufe"}]}, ensure_ascii=False
)


def test_from_a_private_draft_to_a_citation(cli, tmp_path):
    cli("user", "add", "anna"), cli("user", "add", "ben")
    layer = cli("layer", "add", "My study", "--private", "--owner", "anna", "--reader", "ben").stdout.strip()
    assert cli("layer", "share", "my study", "--writer", "ben").stdout == "anna\towner\nben\twriter\n"
    cli("import", turtle(tmp_path, CHAIN), "--layer", layer)
    cli("import", turtle(tmp_path, CHAIN.replace("Große", "Kleine")), "--layer", layer)
    assert "only that layer's members" in cli("snapshot", "add", "--layer", layer).stderr
    remark = f"{OTHER}remark"
    first = cli("history", "list", remark).stdout.split("\t")[0]
    assert json.loads(cli("history", "show", remark, first).stdout)["body"]["value"] == "Große Fuge"
    cli("history", "restore", remark, first)
    cli("layer", "set", layer, "--rights", "CC0"), cli("layer", "publish", layer)
    assert cli("layer", "list").stdout.splitlines()[1] == f"{layer}\tpublic\tanna\tMy study"
    snapshot = cli("snapshot", "add", "Edition", "--author", "The seminar").stdout.strip()
    assert cli("snapshot", "cite", snapshot).stdout.startswith("The seminar (")
    assert "still referred to" in cli("layer", "remove", layer, status=1).stderr
    assert snapshot in cli("erase", remark).stderr
    assert "Große Fuge" in cli("query", "mentions", "--snapshot", snapshot).stdout
    cli("snapshot", "download", snapshot, "-o", tmp_path / "deposit.zip")
    assert zipfile.ZipFile(tmp_path / "deposit.zip").testzip() is None
    cli("snapshot", "withdraw", snapshot)
    assert len(json.loads(cli("snapshot", "list", "--json").stdout)) == 1


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_type_from_a_file(cli, tmp_path, encoding):
    (path := tmp_path / "type.json").write_text(DEFINITION, encoding)
    iri = cli("type", "add", path).stdout.strip()
    shown = json.loads(cli("type", "show", "kadenz").stdout)
    assert shown["description"] == "Schluß"
    path.write_text(json.dumps(shown | {"label": "Cadence"}))
    cli("type", "set", iri, path)
    assert cli("type", "list").stdout.splitlines()[-1] == f"{iri}\tCadence\tAnnotation\tstufe"
    cli("type", "remove", iri)
    path.write_text("{")
    assert "type.json, line 1" in cli("type", "add", path, status=1).stderr
