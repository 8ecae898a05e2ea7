"""Whatever layers say alike, and in whatever order they change, each reader finds each statement once."""

import random

import pytest

from maograph import MaoGraph

PAGES = [f"https://lib.example/page{n}.jpg" for n in range(3)]
PATTERNS = ("?s dc:format ?o", "GRAPH ?g { ?s dc:format ?o }")


@pytest.mark.parametrize("seed", range(4))
def test_each_statement_is_found_once_by_those_who_may_see_it(graph, tmp_path, seed):
    chance = random.Random(seed)
    users = ["anna", "ben"]
    for user in users:
        graph.add_user(user)
    readers = {"one": ["anna"], "two": ["anna", "ben"], "three": ["ben"]}
    layers = {
        graph.add_layer(label, public=False, readers=names).id: names for label, names in readers.items()
    }
    public, notes = {graph.layers()[0].id}, {}
    with MaoGraph(tmp_path / "store", user="anna") as anna, MaoGraph(tmp_path / "store", user="ben") as ben:
        for _ in range(25):
            page, layer, step = (
                chance.choice(PAGES),
                chance.choice(sorted({*layers, *public})),
                chance.random(),
            )
            document = {"target": {"id": page, "format": "image/jpeg"}, "layer": layer}
            if step < 0.4 or not notes:
                notes[graph.create("annotations", document).id] = page, layer
            elif step < 0.6:
                notes[graph.replace(chance.choice(list(notes)), document).id] = page, layer
            elif step < 0.8:
                graph.delete(gone := chance.choice(list(notes)))
                del notes[gone]
            elif layer in layers:
                public ^= {layer}
                graph.change_layer(layer, public=layer in public)
            for user, reader in (("anna", anna), ("ben", ben)):
                seen = [
                    (iri, page) for iri, (page, at) in notes.items() if at in public or user in layers[at]
                ]
                for pattern in PATTERNS:
                    found = [row["s"] for row in reader.query(f"SELECT ?s {{ {pattern} }}")]
                    assert sorted(found) == sorted({page for _, page in seen})
                named = reader.query("SELECT ?a { ?a a oa:Annotation ; dct:creator/foaf:name ?name }")
                assert sorted(row["a"] for row in named) == sorted(iri for iri, _ in seen)
    assert all(graph.get(iri).json["target"]["format"] == "image/jpeg" for iri in notes)
