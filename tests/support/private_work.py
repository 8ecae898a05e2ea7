"""One of everything, in a private layer and marked, beside some public work."""

import itertools

from maograph import MaoGraph
from tests.support.data import HEAD
from tests.support.scores import mei
from tests.support.servers import SCORE

MARKER = "zebrafinch"
# Each may do all that those before it may. The writer made the private objects.
ROLES = ["anonymous", "stranger", "reader", "writer", "owner", "root"]
KEYS = {
    "selections": "references",
    "extracts": "selections",
    "materials": "extracts",
    "ideas": "materials",
    "annotations": "target",
}
OPUS, LINKS = "/rest/collections/{opus}/_annotations", "/rest/collections/all/piano/_annotations"
EVERYTHING = "SELECT * { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }"


def a_link(concept, recording="take", **more):
    target, body = (
        {"selector": {"value": "n1-1-1"}},
        {"source": f"https://lib.example/{recording}", "selector": {"value": "t=1,2"}},
    )
    return {"annotation_concept": concept, "target": target, "body": body, **more}


class World:
    def __init__(self, site):
        self.site, self.secrets, self.numbers = site, set(), itertools.count(1)
        for role in ROLES[1:]:
            site.token(role)
        self.source = self.new_source(f"?iri={SCORE}&name=piano")
        tune = "c4/4 e4/4 g4/4 c5/4", "b4/4 g4/4 f4/4 d4/4", "e4/4 a4/4 d4/4 g4/4", "f4/4 d4/4 b3/4 c4/4"
        self.pair = {
            side: site.send(
                f"/sources/?name={name}", mei(*tune, first=n), "application/xml", user="owner"
            ).json()["name"]
            for n, (side, name) in enumerate((("a", "tune"), ("b", "copy")))
        }
        self.public = site.passage(user="owner")
        self.public_snapshot = site.create("/snapshots/", {}, user="owner")["id"]

    def go_private(self):
        site = self.site
        self.layer = self.new_layer()
        self.graph = site.get(self.layer, user="owner").json()["graph"]
        self.type = self.new_type()
        self.objects = self.new_objects()
        self.typed = self.keep(
            site.note(
                self.public["id"], MARKER, "writer", layer=self.layer, type=self.type, fields={MARKER: MARKER}
            )["id"]
        )
        site.note(self.layer, MARKER, "writer", layer=self.layer, type="question")
        self.edited = self.new_objects()["annotations"]
        site.put(
            self.edited, {"target": self.public["id"], "body": f"Second {MARKER}"}, user="writer"
        ).raise_for_status()
        self.version = site.versions(self.edited, "writer")[0]["version"]
        self.deleted = self.new_deleted()
        self.foreign = self.keep("https://other.example/kept")
        text = f':kept a mao:Selection ; rdfs:label "{MARKER}" ; frbr:part <{SCORE}#lost> . <{SCORE}> rdfs:comment "{MARKER}" .'
        site.send(f"/import?layer={self.layer}", HEAD + text, user="writer").raise_for_status()
        site.post(
            f"/import?layer={self.layer}&source=piano", a_link("note-tframe", MARKER, id=7), "writer"
        ).raise_for_status()
        self.snapshot = self.new_snapshot()

    def keep(self, iri):
        self.secrets.add(iri)
        return iri

    def new_source(self, query=""):
        return self.site.send(
            f"/sources/{query}",
            mei("c4/1", f"d4/{2 ** (next(self.numbers) > 1)}", zones=True),
            "application/xml",
            user="owner",
        ).headers["Location"]

    def new_layer(self):
        return self.keep(
            self.site.layer(MARKER, "owner", description=MARKER, readers=["reader"], writers=["writer"])
        )

    def definition(self):
        return {"label": f"{MARKER} {next(self.numbers)}", "layer": self.layer, "fields": [{"name": MARKER}]}

    def new_type(self):
        return self.keep(
            self.site.create("/types/", self.definition(), user="writer", headers={"Slug": "own"})["id"]
        )

    def new_objects(self, up_to="annotations"):
        made, beneath = {}, f"{SCORE}#m1"
        for collection, key in KEYS.items():
            document = {"label": MARKER, key: [beneath], "layer": self.layer}
            made[collection] = beneath = self.keep(
                self.site.create(f"/{collection}/", document, user="writer")["id"]
            )
            if collection == up_to:
                break
        return made

    def new_deleted(self):
        self.site.delete(
            iri := self.new_objects("selections")["selections"], user="writer"
        ).raise_for_status()
        return iri

    def new_snapshot(self):
        return self.keep(self.site.create("/snapshots/", {"layers": [self.layer]}, user="reader")["id"])

    def new_link(self, model):
        return self.site.put(f"{LINKS}/", a_link(model, annotation_model=model), "owner").json()[
            "annotation_id"
        ]

    def new_proposal(self):
        layer = self.keep(self.site.create("/align", self.pair | {"public": False}, user="owner")["layer"])
        self.site.patch(
            layer, {"readers": ["reader"], "writers": ["writer"]}, user="owner"
        ).raise_for_status()
        return self.keep(
            self.site.get("/search", user="owner", params={"layer": layer, "kind": "material"}).json()[
                "items"
            ][0]["id"]
        )

    def new_token(self):
        with MaoGraph(self.site.data) as graph:
            graph.add_user("spare")
            return graph.tokens("spare")[0].id

    def replacement(self, collection):
        beneath = [f"{SCORE}#m2", *self.objects.values()][list(KEYS).index(collection)]
        return {"label": f"New {MARKER}", KEYS[collection]: [beneath], "layer": self.layer}
