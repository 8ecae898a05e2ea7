from maograph import MaoGraph
from tests.support import servers


def test_tokens_are_hashed_listed_and_revoked_while_the_server_runs(cli, tmp_path):
    with servers.in_process(tmp_path / "store") as site:
        first = site.token("anna")
        site.tokens["laptop"] = second = cli("user", "token", "anna", "--label", "Laptop").stdout.strip()
        site.token("ben")
        own = site.get("/tokens/", user="anna").json()["items"]
        assert [(token["user"], token["label"]) for token in own] == [("anna", None), ("anna", "Laptop")]
        assert [line.split("\t")[0] for line in cli("user", "tokens", "ANNA").stdout.splitlines()] == [
            t["id"] for t in own
        ]
        assert [
            site.delete(f"/tokens/{own[1]['id']}", user=user).status_code for user in ("ben", "anna")
        ] == [404, 204]
        assert [site.get("/", user=user).status_code for user in ("laptop", "anna")] == [401, 200]
        cli("user", "revoke", first)
        assert site.get("/", user="anna").status_code == 401
        assert "no such token" in cli("user", "revoke", first, status=1).stderr
    stored = b"".join(path.read_bytes() for path in (tmp_path / "store").rglob("*") if path.is_file())
    assert not any(token[3:].encode() in stored for token in (first, second, site.tokens["ben"]))
    with MaoGraph(tmp_path / "store") as graph:
        assert [token.user for token in graph.tokens()] == ["ben"]
