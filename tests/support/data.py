"""Small pieces of test data."""

from maograph import MaoGraph
from maograph.model.vocabulary import PREFIXES
from tests.support.outside import ROOT

HEAD = "".join(f"@prefix {prefix}: <{iri}> . " for prefix, iri in PREFIXES.items())
HEAD += "@prefix : <https://other.example/> .\n"
OTHER = "https://other.example/"
CREDIT = 'dct:creator :clara ; dct:created "2024-05-27T13:56:00Z"^^xsd:dateTime'
CHAIN = f"""
:selection a mao:Selection ; frbr:part <https://lib.example/a.mei#n2>, <https://lib.example/a.mei#n1> ; {CREDIT} .
:extract a mao:Extract ; frbr:embodiment :selection ; rdfs:label "Thème à l’alto"@fr ; {CREDIT} .
:material a mao:MusicalMaterial ; mao:setting :extract ; {CREDIT} .
:remark a mg:Observation ; oa:hasTarget :material ; {CREDIT} ;
    oa:hasBody [ a oa:TextualBody ; rdf:value "Große Fuge" ] .
"""


def turtle(folder, text, name="data.ttl"):
    path = folder / name
    path.write_text(HEAD + text, encoding="utf-8")
    return path


def load_study(site, *more):
    with MaoGraph(site.data) as graph:
        for score in sorted(ROOT.glob("example/*.mei")):
            graph.add_source(score, work="Allegretto", version=score.stem.title())
        graph.import_files(ROOT / "example/study.ttl", *more, base=f"{site.url}study")
