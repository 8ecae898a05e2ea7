"""For each route, some requests: who may make them, and whether the private marker shows."""

from dataclasses import dataclass, field

from maograph.services import library
from tests.support.data import HEAD
from tests.support.private_work import EVERYTHING, KEYS, LINKS, MARKER, OPUS, a_link
from tests.support.scores import mei
from tests.support.servers import SCORE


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
