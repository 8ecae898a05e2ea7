from maograph.services import library
from tests.support.data import load_study

GIVEN = {
    "commentary": "annotations/why-no-chord",
    "passage": "materials/opening-chord",
    "reference": "sources/piano.mei#m1",
    "source": "sources/piano.mei",
}


def answers(site):
    load_study(site)
    found = {}
    for question in library.questions().values():
        given = {one.name: site.url + GIVEN[one.name] for one in question.parameters if one.name in GIVEN}
        for parameters in ({}, given):
            table = site.get(f"/queries/{question.name}", "text/csv", params=parameters).text
            found[question.name, *parameters] = sorted(table.replace(site.url, "").splitlines())
    return found


def test_the_library_of_questions_gets_the_same_answers(serve):
    theirs, ours = answers(serve("tied")), answers(serve("embedded"))
    assert sum(len(rows) > 1 for rows in ours.values()) > 20
    assert [question for question in ours if theirs[question] != ours[question]] == []


def test_a_blank_node_is_told_from_an_iri(serve):
    def kinds(site):
        load_study(site)
        tests = ("isBlank(?o)", "isIRI( ?o )", "isuri($o)", "(!isBlank(?o))", "(isIRI(?unbound) || ?o = 0)")
        return [site.count(f"?s oa:hasBody|oa:hasTarget|rdf:value ?o FILTER {test}") for test in tests]

    ours = kinds(serve("embedded"))
    assert kinds(serve("tied")) == ours
    assert all(ours[:4])
