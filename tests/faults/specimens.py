"""A small store, and a good input of every kind that is read, for the fuzzers to start from."""

import json
import warnings

from maograph.exchange import formats
from maograph.formats import syntaxes
from tests.exchange.test_collabscore import REGIONS, TIMES
from tests.exchange.test_crim import DUMP
from tests.exchange.test_iiif_pages import MANIFEST, PAGES
from tests.support.annotations import BARS, SONG, TAKE, with_song
from tests.support.scores import blank_png, mei, saved, silence

IMAGE, SCAN, TEXT = (f"https://lib.example/{name}" for name in ("iiif/p1", "scan.png", "text.xml"))
TEI = '<TEI xmlns="http://www.tei-c.org/ns/1.0"><text><p xml:id="a">One <hi>two</hi></p><p xml:id="b">Three</p></text></TEI>'
BAR_TIMES = "time,bar\n0,1\n2,2\n4,3\n6,4\n"
EMA = ["1-2/all/@all", "1,3-4/1+2,1,2/@1-2+@1,@1.5@3-end,@start-2/cut", "start-end/1-2/@all/raw,highlight"]
REFERENCES = [
    *(f"{SONG}#ema={expression}" for expression in EMA),
    "https://ema.example/https%3A%2F%2Flib.example%2Fsong.mei/1-2/1/@1-2",
    *(
        f"{SONG}#{pointer}"
        for pointer in ("n1-1-1", "z2", "element(/1/2/2)", "xpath(//measure[@n='2']/staff[1])")
    ),
    *(f"{TAKE}#t={time}" for time in ("1.5,4", "npt:0:00:01,0:03", "smpte-25:0:00:01:10,0:00:03")),
    *(f"{SCAN}#xywh={box}" for box in ("1,2,30,40", "percent:10,10,50,50")),
    *(
        f"{IMAGE}{rest}"
        for rest in ("#xywh=100,100,200,200", "/100,100,200,200/!50,50/0/default.jpg#xywh=1,1,9,9")
    ),
    f"{IMAGE}/pct:10,5,20,10/pct:50/0/default.jpg#xywh=1,1,90,90",
    *(
        f"{TEXT}#{part}"
        for part in ("char=1,5", "range(a,b)", "string-range(a,1,3)", "xpointer(id('a')/range-to(id('b')))")
    ),
]
QUERIES = [
    "PREFIX x: <urn:x:> SELECT ?s (COUNT(*) AS ?n) FROM <urn:g> FROM NAMED x:g { GRAPH ?g { ?s a/x:b* [] } } GROUP BY ?s",
    "BASE <urn:x:> ASK { GRAPH <urn:g> { ?s ?p 'a\\n', \"\"\"b\"\"\"@en, '''c''', \"1\"^^xsd:int } FILTER(1<2) } # note",
    "CONSTRUCT { ?s ?p (1 2.5) } WHERE { { ?s ?p _:b } UNION { GRAPH ?g { FILTER EXISTS { GRAPH ?h { ?s ?p ?o } } } } }",
    "DESCRIBE <urn:a> ?s FROM <urn:g> WHERE { VALUES ?s { <urn:b> UNDEF } OPTIONAL { ?s rdfs:label $l } } LIMIT 1",
    "SELECT * { { SELECT ?g ?o { GRAPH ?g { ?s ?p ?o } } } GRAPH <urn:hidden> { ?a ?b ?c } }",
    "SELECT ?o { GRAPH ?g { ?s ?p ?o } . }",
]
UPDATES = [
    "PREFIX x: <urn:x:> INSERT DATA { x:a x:b 'c', [ x:d 1 ] } ; DELETE WHERE { x:a ?p ?o }",
    "WITH <urn:g> DELETE { ?s <urn:p> ?o } INSERT { GRAPH <urn:g> { ?s <urn:q> 1 } } USING NAMED <urn:h> WHERE { ?s <urn:p> ?o }",
    "CREATE SILENT GRAPH <urn:g> ; DELETE DATA { <urn:a> <urn:b> 1 } ; CLEAR SILENT GRAPH <urn:g>",
]
HEADERS = [
    ("Accept", 'application/ld+json;profile="http://www.w3.org/ns/anno.jsonld", text/html;q=0.5, */*;q=0.1'),
    ("Accept-Datetime", "Sun, 20 Dec 2099 07:00:00 +0100"),
    ("Authorization", "Basic YW5uYTp4"),
    ("Content-Type", "text/turtle; charset=utf-16"),
    ("If-Modified-Since", "Sun, 20 Dec 2020 07:00:00 GMT"),
    ("If-None-Match", 'W/"a-b", "c"'),
    ("If-Range", "Sun, 20 Dec 2020 07:00:00 GMT"),
    ("Prefer", 'return=representation;include="http://www.w3.org/ns/oa#PreferContainedIRIs"'),
    ("Range", "bytes=1-20"),
    ("Slug", "caf%C3%A9"),
]
SOURCES = {
    "score": mei(*BARS, zones=True),
    "text": TEI,
    "manifest": json.dumps(MANIFEST),
    "image service": json.dumps(
        {"@context": "http://iiif.io/api/image/3/context.json", "id": IMAGE, "width": 1000, "height": 2000}
    ),
}


def furnish(graph, folder):
    with_song(graph, folder, zones=True)
    bar_times = saved(folder, "times.csv", BAR_TIMES)
    take = graph.add_source(saved(folder, "take.wav", silence(9)), iri=TAKE)
    graph.describe_source(take, score=SONG, bar_times=bar_times)
    graph.add_source(saved(folder, "scan.png", blank_png(100, 100)), iri=SCAN)
    graph.add_source(saved(folder, "text.xml", TEI), iri=TEXT)
    graph.add_type({"label": "Motif"})
    for place in (
        f"{SONG}#ema=1-2/1/@3-4,@1",
        f"{SONG}#m4",
        f"{TAKE}#t=1,2",
        f"{IMAGE}#xywh=100,100,200,200",
    ):
        graph.annotate(graph.add_passage([{"references": [place]}]).extracts[0], "Motif", "A remark")


def files(graph):
    """By name, each with the source that it is about."""
    with warnings.catch_warnings(action="ignore"):
        about = {name: TAKE if name == "jams" else SONG for name, one in formats.FORMATS.items() if one.write}
        written = {name: (graph.export(format=name, source=source), source) for name, source in about.items()}
        written |= {one.name: (graph.export(format=one.name, source=TAKE), SONG) for one in syntaxes.SYNTAXES}
    documents = {"crim": DUMP, "regions": REGIONS, "times": TIMES, "manifest": MANIFEST}
    documents |= {f"iiif {version}": page for version, page in PAGES.items()}
    return written | {
        **{name: (json.dumps(document), SONG) for name, document in documents.items()},
        "crim table": ("id,ema,piece.piece_id,musical_type\n1,1/1/@1-2,song,Fuga\n", SONG),
        "seconds": ("start\tend\tlabel\n0.5\t1.5\tVerse\n2\t2\tBreath\n", TAKE),
        "bars": ("bars,staves,type,text,author,date\n1-2,1,Motif,Hm,Zoë,2020-01-02\n", SONG),
    }
