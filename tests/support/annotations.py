"""What a store says, read through its public interface, in a form that two stores can be compared by."""

import json
import warnings
from dataclasses import dataclass

from tests.support.scores import mei, saved

SONG = "https://lib.example/song.mei"
TAKE = "https://lib.example/take.wav"
# Two staves. Bar 3 has a whole note over two halves.
BARS = ["c4/4 d4/4 e4/4 f4/4 | c3/2 g3/2", "g4/2 a4/2 | e3/1", "b4/1 | g3/2 d3/2", "c5/2 c4/2 | c3/1"]


@dataclass
class Said:
    id: str
    kind: str
    text: str | None
    label: str | None
    types: list
    fields: dict
    author: str | None
    created: str | None
    # Of the Selections that it rests on; and the ids of the notes that these name.
    references: list
    notes: list


def with_song(graph, folder, zones=False):
    return graph.add_source(saved(folder, "song.mei", mei(*BARS, zones=zones)), iri=SONG).id


def as_file(folder, name, document):
    return saved(folder, name, json.dumps(document))


def said(graph):
    """Each annotation, by text."""
    objects = {
        one.id: one
        for name in ("selections", "extracts", "materials", "ideas")
        for one in graph.objects(name)
    }
    annotations = graph.objects("annotations")
    others, scores = {one.id for one in annotations}, {s.id for s in graph.sources() if s.kind == "score"}
    names = {row["s"]: row["name"] for row in graph.query("SELECT * { ?s foaf:name|rdfs:label ?name }")}
    types = graph.query("SELECT ?s ?label { ?s a ?type . ?type a mg:Type ; rdfs:label ?label }")

    def beneath(one):
        return [
            r for m in one.members if m not in others for r in (beneath(objects[m]) if m in objects else [m])
        ]

    def notes(references):
        own = [iri for iri in references if iri.partition("#")[0] in scores]
        return sorted({note for iri in own for note in graph.resolve(iri).elements})

    found = [
        Said(
            *(one.id, one.type, one.text, one.label),
            sorted(row["label"] for row in types if row["s"] == one.id),
            one.fields,
            names.get(one.creator, one.creator),
            one.created and one.created.date().isoformat(),
            beneath(one),
            notes(beneath(one)),
        )
        for one in annotations
    ]
    return sorted(found, key=lambda one: (one.text or "", one.references))


def exported(graph, format, **given):
    """The text, and what was said to be left out."""
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        text = graph.export(format=format, **given)
    return text, " ".join(str(one.message) for one in told)


def adds_nothing(graph, *places, **given):
    before, report = graph.export(), graph.import_files(*places, **given)
    return (report.created, report.updated) == (0, 0) and graph.export() == before
