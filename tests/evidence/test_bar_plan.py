import shutil
from dataclasses import replace

from maograph import MaoGraph
from maograph.evidence import bar_plan, xml
from maograph.evidence.mei_reader import Reading
from tests.support.scores import document, measure, mei, movement, note, saved
from tests.support.servers import SCORE

POLYMETRIC = (
    '<scoreDef meter.count="6" meter.unit="8"><staffGrp><staffDef n="1" lines="5"/>'
    '<staffDef n="2" lines="5" meter.count="2.5" meter.unit="4"/></staffGrp></scoreDef>'
)


def test_it_has_all_of_a_bar_but_its_contents():
    first = [
        measure(note("upbeat", 8), n=0, more='metcon="false"'),
        measure('<multiRest num="3"/>', n=1),
        measure(note("half", 2), n="4a", more='metcon="false" right="rptend"'),
        measure(note("rest-of-it", 2), n="4b", more='metcon="false"'),
    ]
    second = measure(note("upper"), note("lower", 16), n=1)
    score = Reading(
        xml.parse(document(movement("".join(first)) + movement(second, POLYMETRIC)).encode())
    ).score
    assert len({(bar.count, bar.length, bar.movement) for bar in score.bars}) == 4
    assert bar_plan.restored(bar_plan.written(score)).bars == [
        replace(bar, ending=None, measures=[], events=[]) for bar in score.bars
    ]


def test_a_search_by_bar_needs_either_the_plan_or_the_score(tmp_path):
    def found():
        with MaoGraph(tmp_path / "store") as graph:
            return [hit.text for hit in graph.search(source=SCORE, bars=2).items]

    with MaoGraph(tmp_path / "store") as graph:
        graph.add_source(saved(tmp_path, "score.mei", mei("c4/1", "d4/1")), iri=SCORE)
        graph.observe(f"{SCORE}#m1", "First.")
        graph.observe(f"{SCORE}#m2", "Second.")
    shutil.rmtree(tmp_path / "store/engravings")
    assert found() == ["Second."]
    shutil.rmtree(tmp_path / "store/sources")
    assert found() == ["Second."]
