"""Every route, by every role. A marker that stands only in a private layer must show only to its members."""

import io
import itertools
import zipfile
from dataclasses import dataclass, field
from urllib.parse import unquote

import pytest

from maograph import MaoGraph, Settings
from maograph.services import library
from maograph.services.sharing import Session
from maograph.web import access
from maograph.web.app import create_app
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


@dataclass
class Probe:
    """`least` is the first role to succeed. If `private`, those who are no members are told `hidden`."""

    url: str
    least: str = "anonymous"
    private: bool = False
    shows: bool = False
    hidden: int = 404
    request: dict = field(default_factory=dict)


def read(url, shows=True, accept=None, **params):
    return Probe(url, shows=shows, request={"params": params, "headers": {"Accept": accept or "*/*"}})


def secret(url, shows=True, accept=None, **params):
    return Probe(url, "reader", True, shows, request=read(url, shows, accept, **params).request)


def write(url, least, *, private=True, shows=False, hidden=404, **request):
    return Probe(url, least, private, shows, hidden, request)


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


def queries(w, url):
    return [
        read(url, query=EVERYTHING),
        read(url, accept="text/html", query=EVERYTHING),
        read(url, query=f"SELECT * FROM <{w.graph}> {{ ?s ?p ?o }}"),
        read(url, query=f"SELECT * FROM NAMED <{w.graph}> {{ GRAPH ?g {{ ?s ?p ?o }} }}"),
        read(url, query=f"SELECT * {{ GRAPH <{w.graph}> {{ ?s ?p ?o }} }}"),
        read(url, query="SELECT * { ?s ?p ?o }", **{"default-graph-uri": w.graph}),
        read(url, query="SELECT * { GRAPH ?g { ?s ?p ?o } }", **{"named-graph-uri": w.graph}),
        read(url, query=f"DESCRIBE <{w.objects['ideas']}>"),
        *(
            read(
                url,
                False,
                query=f"SELECT * FROM <{own}> FROM NAMED <{own}> {{ {{ ?s ?p ?o }} UNION {{ GRAPH <{own}> {{ ?s ?p ?o }} }} }}",
            )
            for own in (f"{w.graph}:ledger", "urn:maograph:history", "urn:maograph:settings")
        ),
    ]


def posted(probes):
    return [
        Probe(
            p.url,
            p.least,
            p.private,
            p.shows,
            request={"data": p.request["params"], "headers": p.request["headers"]},
        )
        for p in probes
    ]


def of_a_collection(name):
    return {
        (f"/{name}/", "get"): lambda w: [
            read(f"/{name}/", accept=a) for a in ("*/*", "text/turtle", "text/html")
        ],
        (f"/{name}/", "post"): lambda w: [
            write(f"/{name}/", "writer", shows=True, hidden=422, json=w.replacement(name))
        ],
        (f"/{name}/{{name}}", "get"): lambda w: [
            *(secret(w.objects[name] + suffix) for suffix in ("", ".ttl", ".html")),
            Probe(
                w.objects[name],
                "reader",
                True,
                True,
                request={"headers": {"Accept-Datetime": "Mon, 27 May 2024 13:56:00 GMT"}},
            ),
            read(w.public["id"], accept="text/html"),
        ],
        (f"/{name}/{{name}}", "put"): lambda w: [
            write(w.new_objects(name)[name], "writer", shows=True, json=w.replacement(name))
        ],
        (f"/{name}/{{name}}", "delete"): lambda w: [write(w.new_objects(name)[name], "writer")],
    }


PROBES = {
    **{operation: probes for name in KEYS for operation, probes in of_a_collection(name).items()},
    **{
        (path, "get"): lambda w, path=path: [read(path, False), read(path, False, "text/html, */*;q=0.1")]
        for path in ("/ontology", "/shapes", "/openapi.json", "/health", "/sources/")
    },
    **{
        (path, "get"): lambda w, path=path: [read(path, False), read(path, None, "text/html")]
        for path in ("/", "/queries/")
    },
    ("/users/{name}", "get"): lambda w: [
        read("/users/writer", False),
        read("/users/writer", True, "text/html"),
    ],
    ("/describe", "get"): lambda w: [
        secret("/describe", iri=w.foreign),
        secret("/describe", iri=w.layer),
        read("/describe", iri=SCORE),
    ],
    ("/describe", "put"): lambda w: [
        write("/describe", "writer", shows=True, params={"iri": w.edited}, json=w.replacement("annotations"))
    ],
    ("/describe", "delete"): lambda w: [
        write("/describe", "writer", params={"iri": w.new_objects()["annotations"]})
    ],
    ("/passages", "post"): lambda w: [
        write(
            "/passages", "writer", hidden=422, json={"versions": [{"references": [SCORE]}], "layer": w.layer}
        ),
        write("/passages", "stranger", private=False, json={"versions": [{"references": [SCORE]}]}),
    ],
    ("/sparql", "get"): lambda w: [*queries(w, "/sparql"), read("/sparql", False)],
    ("/sparql", "post"): lambda w: [
        *posted(queries(w, "/sparql")),
        write("/sparql", "root", private=False, data={"update": "INSERT DATA { <urn:a> <urn:b> 1 }"}),
    ],
    ("/queries/{name}", "get"): lambda w: (
        [read(f"/queries/{name}", None) for name in library.questions()] + [read("/queries/who-said-what")]
    ),
    ("/validate", "get"): lambda w: [write("/validate", "root", private=False)],
    ("/validate", "post"): lambda w: [
        write(
            "/validate",
            "anonymous",
            private=False,
            data=f"{HEAD} <{w.typed}> a mao:Extract .".encode(),
            shows=None,
        )
    ],
    ("/import", "post"): lambda w: [
        write(
            "/import", "writer", params={"layer": w.layer}, data=f"{HEAD} :a rdfs:label '{MARKER}' .".encode()
        )
    ],
    ("/export", "get"): lambda w: [
        read("/export"),
        *(
            read("/export", source=SCORE, format=name)
            for name in ("nquads", "mei", "dezrann", "csv", "collabscore", "tei", "iiif")
        ),
        secret("/export", layer=w.layer),
        read("/export", False, layer="main"),
    ],
    ("/sources/", "post"): lambda w: [
        write("/sources/", "stranger", private=False, data=mei("e4/1").encode())
    ],
    ("/sources/{name}", "get"): lambda w: [
        read(w.source, False),
        read(w.source, True, "text/turtle"),
        read(w.source, True, "text/html"),
    ],
    ("/sources/{name}", "patch"): lambda w: [write(f"{w.source}?title=Other", "owner", private=False)],
    ("/sources/{name}", "delete"): lambda w: [write(w.new_source("?name=spare"), "owner", private=False)],
    ("/sources/{name}/alignment", "get"): lambda w: [read(f"{w.source}/alignment", False)],
    ("/resolve", "get"): lambda w: [secret("/resolve", False, ref=w.objects["selections"])],
    ("/excerpt", "get"): lambda w: [
        secret("/excerpt", False, ref=w.objects["selections"], format=name) for name in ("json", "mei")
    ],
    ("/search", "get"): lambda w: [
        *(
            read("/search", accept=accept, **given)
            for accept in ("*/*", "text/html")
            for given in ({}, {"source": SCORE, "bars": "1", "across": "versions"}, {"creator": "writer"})
        ),
        read("/search", q="zebra"),
        secret("/search", layer=w.layer),
        secret("/search", type=w.type),
        secret("/search", ref=w.objects["selections"]),
    ],
    ("/align", "get"): lambda w: [
        read("/align", False, **w.pair),
        read("/align", None, "text/html", **w.pair),
    ],
    ("/align", "post"): lambda w: [write("/align", "stranger", private=False, json=w.pair)],
    ("/align/review", "post"): lambda w: [
        write("/align/review", "owner", json={"proposed": w.new_proposal(), "verdict": "reject"})
    ],
    ("/parallels", "get"): lambda w: [
        read("/parallels", False, source="piano", bars="1"),
        secret("/parallels", False, ref=w.objects["selections"]),
    ],
    ("/check", "get"): lambda w: [read("/check", False)],
    ("/check", "post"): lambda w: [write("/check?repair=true", "stranger", private=False)],
    ("/layers/", "get"): lambda w: [read("/layers/"), read("/layers/", accept="text/html")],
    ("/layers/", "post"): lambda w: [write("/layers/", "stranger", private=False, json={"label": "Mine"})],
    ("/layers/{name}", "get"): lambda w: [secret(w.layer + suffix) for suffix in ("", ".ttl", ".html")],
    ("/layers/{name}", "put"): lambda w: [
        write(w.layer, "owner", shows=True, json={"rights": "None granted"})
    ],
    ("/layers/{name}", "patch"): lambda w: [
        write(w.new_layer(), "owner", shows=True, json={"writers": ["stranger"]})
    ],
    ("/layers/{name}", "delete"): lambda w: [write(w.new_layer(), "owner")],
    ("/layers/{name}/publish", "post"): lambda w: [
        write(w.site.layer("Soon", "owner", readers=["reader"], writers=["writer"]) + "/publish", "owner")
    ],
    ("/types/", "get"): lambda w: [read("/types/"), read("/types/", accept="text/html")],
    ("/types/", "post"): lambda w: [
        write("/types/", "writer", shows=True, hidden=422, json=w.definition() | {"label": "Another"})
    ],
    ("/types/{name}", "get"): lambda w: [secret(w.type + suffix) for suffix in ("", ".ttl", ".html")],
    ("/types/{name}", "put"): lambda w: [write(w.new_type(), "writer", shows=True, json=w.definition())],
    ("/types/{name}", "delete"): lambda w: [write(w.new_type(), "writer")],
    ("/history", "get"): lambda w: [
        secret("/history", None if name == "html" else False, iri=iri, format=name)
        for iri in (w.edited, w.deleted, w.layer, w.type)
        for name in ("json", "link", "html")
    ],
    ("/history/{version}", "get"): lambda w: [
        secret(f"/history/{w.version}", accept=accept, iri=w.edited) for accept in ("*/*", "text/html")
    ],
    ("/restore", "post"): lambda w: [
        write("/restore", "writer", params={"iri": w.new_deleted()}),
        write("/restore", "writer", params={"iri": w.edited, "version": w.version}),
    ],
    ("/erase", "post"): lambda w: [write("/erase", "root", private=False, params={"iri": w.new_deleted()})],
    ("/snapshots/", "get"): lambda w: [read("/snapshots/"), read("/snapshots/", accept="text/html")],
    ("/snapshots/", "post"): lambda w: [
        write("/snapshots/", "reader", shows=True, json={"layers": [w.layer]}),
        write("/snapshots/", "stranger", private=False, json={}),
    ],
    ("/snapshots/{name}", "get"): lambda w: [secret(w.snapshot + suffix) for suffix in ("", ".ttl", ".html")],
    ("/snapshots/{name}", "delete"): lambda w: [write(w.new_snapshot(), "root", private=False)],
    ("/snapshots/{name}/sparql", "get"): lambda w: [
        secret(f"{w.snapshot}/sparql", query=EVERYTHING),
        secret(f"{w.snapshot}/sparql", False),
        read(f"{w.public_snapshot}/sparql", False, query=EVERYTHING),
    ],
    ("/snapshots/{name}/sparql", "post"): lambda w: posted(
        [secret(f"{w.snapshot}/sparql", query=EVERYTHING)]
    ),
    ("/snapshots/{name}/data", "get"): lambda w: [
        secret(f"{w.snapshot}/data"),
        read(w.site.create("/snapshots/", {}, user="root")["data"], False),
    ],
    ("/snapshots/{name}/archive", "get"): lambda w: [
        secret(f"{w.snapshot}/archive"),
        read(w.site.create("/snapshots/", {}, user="root")["archive"], False),
    ],
    (f"{OPUS}/", "put"): lambda w: [
        write(f"{LINKS}/", "stranger", private=False, json=a_link("note-tframe"))
    ],
    **{
        (f"{OPUS}/{path}/", "get"): lambda w, path=path, shows=shows: [
            read(f"{LINKS}/{path.format(model='time-frame', concept='note-tframe')}/", shows)
        ]
        for path, shows in {
            "_stats": False,
            "{model}/_stats": False,
            "_all": True,
            "{model}/_all": True,
            "{model}/{concept}/_all": True,
        }.items()
    },
    (f"{OPUS}/{{number}}/", "get"): lambda w: [secret(f"{LINKS}/7/")],
    (f"{OPUS}/{{number}}/", "delete"): lambda w: [
        write(f"{LINKS}/{w.new_link('own')}/", "owner", private=False)
    ],
    **{
        (f"{OPUS}/{path}/_all/", "delete"): lambda w, path=path: [
            w.new_link("own")
            and write(f"{LINKS}/{path.format(model='own', concept='own')}/_all/", "owner", private=False)
        ]
        for path in ("{model}", "{model}/{concept}")
    },
    ("/iiif/{name}/manifest", "get"): lambda w: [read("/iiif/piano/manifest", False)],
    ("/iiif/{name}/page/{number}", "get"): lambda w: [read("/iiif/piano/page/1")],
    **{
        (f"/mirror/{path}", "get"): lambda w, path=path: [
            read(
                "/mirror/"
                + path.format(
                    collection="annotations", score="piano", name=w.public["observation"].rpartition("/")[2]
                ),
                False,
            )
        ]
        for path in (
            "",
            "{collection}/",
            "{collection}/{name}",
            "bith.ttl",
            "mei-friend/",
            "mei-friend/{score}/",
            "mei-friend/{score}/{name}",
        )
    },
    ("/compare", "get"): lambda w: [
        read("/compare", open=["piano", "piano~scan"]),
        read("/compare", add_to=w.objects["materials"]),
    ],
    ("/sources/{name}/print", "get"): lambda w: [read(f"{w.source}/print")],
    ("/compose", "get"): lambda w: [
        secret("/compose", target=w.objects["materials"], type="MusicalIdea"),
        Probe(
            "/compose",
            "stranger",
            shows=True,
            request={"params": {"target": w.public["observation"], "type": "Relationship"}},
        ),
    ],
    ("/edit", "get"): lambda w: [write("/edit", "writer", shows=True, params={"iri": w.typed})],
    ("/upload", "get"): lambda w: [write("/upload", "stranger", private=False, shows=None)],
    ("/login", "get"): lambda w: [read("/login", False)],
    ("/login", "post"): lambda w: [
        Probe("/login", request={"data": {"token": w.site.token("stranger")}, "allow_redirects": False})
    ],
    ("/logout", "post"): lambda w: [Probe("/logout", request={"allow_redirects": False})],
    ("/libraries/{name}", "get"): lambda w: [read("/libraries/music-font.css", False)],
    ("/tokens/", "get"): lambda w: [write("/tokens/", "stranger", private=False)],
    ("/tokens/{name}", "delete"): lambda w: [
        Probe(f"/tokens/{w.new_token()}", "root", hidden=404, private=None)
    ],
}


def whole_text(response):
    body = response.content
    if response.headers.get("Content-Type") == "application/zip":
        archive = zipfile.ZipFile(io.BytesIO(body))
        body = b"".join(map(archive.read, archive.namelist()))
    return unquote(f"{dict(response.headers)} {body.decode(errors='replace')}")


def expected_refusal(probe, role, operation):
    is_member = ROLES.index(role) >= ROLES.index("reader")
    if role == "anonymous" and ({} not in operation["security"] or not probe.private):
        return 401
    return probe.hidden if probe.private is None or (probe.private and not is_member) else 403


@pytest.mark.parametrize("role", ROLES)
def test_every_operation(site, role):
    paths = site.get("/openapi.json").json()["paths"]
    operations = {
        (path, method): operation for path, item in paths.items() for method, operation in item.items()
    }
    assert operations.keys() == PROBES.keys()
    (world := World(site)).go_private()
    is_member = ROLES.index(role) >= ROLES.index("reader")
    for (path, method), operation in operations.items():
        assert operation["x-permission"]["role"]
        for probe in PROBES[path, method](world):
            response = site.request(method, probe.url, None if role == "anonymous" else role, **probe.request)
            shown, case = whole_text(response), (method, probe, response.text[:300])
            if ROLES.index(role) >= ROLES.index(probe.least):
                assert response.ok, case
                assert probe.shows is None or (MARKER in shown) == (probe.shows and is_member), case
            else:
                assert response.status_code == expected_refusal(probe, role, operation), case
            assert str(response.status_code) in operation["responses"], case
            assert role == "anonymous" or response.headers["Cache-Control"] == "private, no-store", case
            if not is_member:
                sent = unquote(f"{probe.url} {probe.request}")
                assert MARKER not in shown, case
                assert [
                    iri for iri in (*world.secrets, world.graph) if iri in shown and iri not in sent
                ] == [], case


@pytest.mark.parametrize("user", [None, "stranger"])
def test_work_in_private_changes_no_byte_of_what_others_read(site, user):
    world = World(site)
    counts = "SELECT ?g (COUNT(*) AS ?n) { { GRAPH ?g { ?s ?p ?o } } UNION { GRAPH ?g { } } } GROUP BY ?g"
    paths = [
        *(f"/{name}/" for name in (*KEYS, "layers", "types", "snapshots", "sources")),
        *(f"/queries/{name}" for name in library.questions()),
        *("/compare?open=piano&open=piano~scan", "/sources/piano/print"),
        *(
            f"{LINKS}/_stats/",
            "/iiif/piano/page/1",
            "/mirror/bith.ttl",
            "/mirror/annotations/",
            "/export?format=tei",
        ),
        *(
            "/",
            "/export",
            "/check",
            "/search",
            f"/search?source={SCORE}&across=versions",
            f"/sparql?query={counts}",
        ),
        *(
            "/users/writer",
            "/types/question",
            world.source,
            world.public["id"],
            f"/history?iri={world.public['id']}",
        ),
    ]

    def seen():
        responses = {
            (path, accept): site.get(path, f"{accept}, */*;q=0.1", user=user)
            for path in paths
            for accept in ("application/json", "text/html")
        }
        description = site.get("/sparql", "application/n-triples", user=user).text.splitlines()
        return {key: (r.status_code, r.headers.get("ETag"), r.text) for key, r in responses.items()}, sorted(
            line.rpartition("> ")[2] for line in description if '"' in line
        )

    before = seen()
    world.go_private()
    assert seen() == before


def test_a_route_without_a_permission_answers_nobody(tmp_path):
    with Session(tmp_path, Settings()) as session:
        app = create_app(session.serve())
        routed = {
            (rule.rule, method)
            for rule in app.url_map.iter_rules()
            for method in rule.methods - {"HEAD", "OPTIONS"}
        }
        assert routed == {(rule, method) for rule, methods in access.ACTIONS.items() for method in methods}
        app.add_url_rule("/forgotten", "forgotten", lambda: MARKER)
        response = app.test_client().get("/forgotten")
    assert (response.status_code, MARKER in response.text) == (403, False)
