from datetime import datetime

import pytest

import maograph
from maograph import Forbidden, Gone, MaoGraph, MaoGraphError, NotFound, Stale, StillReferredTo
from tests.support.servers import SCORE


@pytest.fixture(params=["alone", "beside a server"])
def notebook(request, tmp_path):
    folder = request.getfixturevalue("site").data if request.param != "alone" else tmp_path
    with MaoGraph(folder) as graph:
        yield graph


def test_a_study_from_start_to_end(notebook):
    passage = notebook.add_passage([{"references": [f"{SCORE}#m1"]}], label="Chord", observation="Loud.")
    later = notebook.observe(f"{SCORE}#m9", "Soft.")
    echo = notebook.relate(passage.observation, later, relation="echo", directed=True)
    assert (echo.json["from"], echo.json["to"]) == (passage.observation, later.id)
    assert echo.members == [passage.observation, later.id]
    assert notebook.replace(later, later.json | {"body": "Very soft."}).text == "Very soft."
    with pytest.raises(Stale):
        notebook.delete(later)
    with pytest.raises(StillReferredTo) as refusal:
        notebook.delete(later.id)
    assert refusal.value.referrers == (echo.id,)
    assert notebook.delete(later.id, cascade=True) == [later.id, echo.id]
    with pytest.raises(Gone):
        notebook.get(echo)


def test_queries_give_python_values(notebook):
    note = notebook.observe(SCORE, "Words.")
    (row,) = notebook.query(
        "SELECT ?s ?created (1 + 1 AS ?n) ?none ('x'@de AS ?text) { ?s dct:created ?created }"
    )
    assert row == {"s": note.id, "created": note.created, "n": 2, "none": None, "text": "x"}
    assert [type(row[name]) for name in ("s", "created", "text")] == [str, datetime, str]
    assert notebook.ask("ASK { ?s a mg:Observation }") is True
    assert len(notebook.construct("CONSTRUCT WHERE { ?s oa:hasTarget ?o }")) == 1
    assert notebook.update(f"INSERT DATA {{ <{note.id}> rdfs:label 'Named' }}") == []
    assert notebook.get(note).label == "Named"
    with pytest.raises(MaoGraphError, match=r"ask\(\)"):
        notebook.query("ASK {}")


def test_acting_as_a_user(graph, tmp_path):
    admins = graph.observe(SCORE, "Not anna's.")
    graph.add_user("anna", iri="0000-0002-1825-0097")
    with MaoGraph(tmp_path / "store", user="anna") as anna:
        assert anna.observe(SCORE, "Hers.").creator == "https://orcid.org/0000-0002-1825-0097"
        with pytest.raises(Forbidden):
            anna.delete(admins)
    with pytest.raises(NotFound):
        MaoGraph(tmp_path / "store", user="nobody")


def test_every_public_name_is_there():
    assert [getattr(maograph, name).__name__ for name in maograph.__all__] == dir(maograph)
