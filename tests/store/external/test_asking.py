from maograph.services import library
from tests.support.data import load_study


def test_the_library_of_questions_gets_the_same_answers(serve):
    base = "https://study.example/"
    sites = [serve(name, base_url=base) for name in ("tied", "embedded")]
    for site in sites:
        load_study(site)
    given = {"commentary": f"{base}annotations/why-no-chord", "passage": f"{base}materials/return"}
    differing = []
    for question in library.questions().values():
        parameters = {one.name: given[one.name] for one in question.parameters if one.name in given}
        theirs, ours = (
            site.get(f"/queries/{question.name}", "text/csv", params=parameters) for site in sites
        )
        assert ours.ok
        if sorted(theirs.text.splitlines()) != sorted(ours.text.splitlines()):
            differing.append(question.name)
            print(question.name, theirs.text[:700], ours.text[:700], sep="\n")
    assert differing == []
