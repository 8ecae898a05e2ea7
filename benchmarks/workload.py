"""What clients ask of the made-up study."""

import json
import random
from typing import Any

import corpus
from corpus import BASE
from requesting import Server

_PREFIXES = corpus.HEAD.replace("@prefix", "PREFIX").replace(" .\n", "\n")
LONG_QUERIES = {
    "observations by author": """SELECT ?who (COUNT(*) AS ?n)
        { ?said a mg:Observation ; dct:creator ?who } GROUP BY ?who""",
    "every omission": """SELECT ?gap ?part ?who
        { ?gap mao:absenceQualifier mg:Before ; frbr:part ?part ; dct:creator ?who }""",
    "a phrase in all texts": 'SELECT ?body { ?body rdf:value ?text FILTER CONTAINS(?text, "bass octave") }',
}


def sparql(query: str) -> str:
    used = (line for line in _PREFIXES.splitlines() if line.split()[1] in query)
    return "\n".join([*used, query])


class Workload:
    def __init__(self, server: Server, works: int, token: str) -> None:
        self.server, self._works, self._token = server, works, token

    def passage(self, turn: int) -> int:
        return random.Random(turn).randrange(self._works * corpus.PASSAGES_IN_A_WORK)

    def score(self, turn: int) -> int:
        return 2 * (self.passage(turn) // corpus.PASSAGES_IN_A_WORK)

    def point_query(self, turn: int) -> str:
        return sparql(f"""SELECT ?text {{ ?extract frbr:embodiment <{BASE}selections/{self.passage(turn)}a> .
            ?passage mao:setting ?extract . ?said oa:hasTarget ?passage ; oa:hasBody ?body .
            ?body rdf:value ?text }}""")

    def plain_mao_query(self, turn: int, bars: str = "") -> str:
        """Plain MAO knows a source only as the start of a reference, and a bar only by its notes' ids."""
        start = f"{corpus.score_iri(self.score(turn))}#"
        test = f'STRSTARTS(STR(?part), "{start}")' + f' && REGEX(STR(?part), "#n({bars})-")' * bool(bars)
        return sparql(f"""SELECT DISTINCT ?said {{ ?selection frbr:part ?part FILTER ({test})
            ?extract frbr:embodiment ?selection . ?passage mao:setting ?extract .
            ?said oa:hasTarget ?passage }}""")

    def query(self, turn: int) -> bytes:
        return self.server.select("/sparql", self.point_query(turn))

    def read(self, turn: int) -> bytes:
        return self.server.get(f"/annotations/{self.passage(turn)}")

    def search(self, turn: int, more: str = "") -> bytes:
        return self.server.get(
            f"/search?source=score-{self.score(turn)}.mei&kind=observation&limit=1000{more}"
        )

    def search_bars(self, turn: int) -> bytes:
        return self.search(turn, "&bars=41-48")

    def container_page(self, turn: int) -> bytes:
        return self.server.get(f"/annotations/?page={self.passage(turn) // 100}")

    def write(self, turn: int) -> dict[str, Any]:
        number = self.passage(turn)
        passage = {
            "label": f"Another look at {number}",
            "versions": [{"references": references} for references in corpus.references(number)],
            "observation": corpus.remark(turn),
        }
        headers = {"Content_Type": "application/json", "Authorization": f"Bearer {self._token}"}
        made: dict[str, Any] = json.loads(
            self.server.ask("POST", "/passages", json.dumps(passage).encode(), **headers)
        )
        return made

    def finds(self, made: dict[str, Any]) -> bool:
        answer = self.server.select("/sparql", f"ASK {{ <{made['id']}> ?p ?o }}")
        return bool(json.loads(answer)["boolean"])
