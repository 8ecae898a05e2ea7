import pytest

from tests.support.data import OTHER, turtle


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("2024-05-27T13:56:00.114Z", "2024-05-27T13:56:00.114Z"),
        ("2024-05-27T13:56:00.000+00:00", "2024-05-27T13:56:00Z"),
        ("2024-05-27 13:56+0200", "2024-05-27T13:56:00+02:00"),
        (" 2024-05-27T13:56:00-05 ", "2024-05-27T13:56:00-05:00"),
        ("2018-02-08T21:31:13.378157", "2018-02-08T21:31:13.378157"),
        ("2024-05-27", "2024-05-27T00:00:00"),
        ("2024-05-27+02:00", "2024-05-27T00:00:00+02:00"),
    ],
)
def test_dates_get_their_datatype_but_no_invented_zone(graph, tmp_path, written, stored):
    path = turtle(tmp_path, f":a a oa:Annotation ; oa:hasTarget :score ; dct:created '{written}' .")
    graph.import_files(path)
    assert f'"{stored}"^^<http://www.w3.org/2001/XMLSchema#dateTime>' in graph.export()
    assert graph.import_files(path).unchanged == 1


@pytest.mark.parametrize(
    ("written", "stored", "kind"),
    [
        ("mao:commentary", "mao:commenting", "Commentary"),
        ("mao:describing", "describing", "Annotation"),
        ("Observing", "mao:observing", "Observation"),
        ("commenting", "commenting", "Annotation"),
        ("https://domestic-beethoven.eu/Terms/observing", "mao:observing", "Observation"),
        ("sda:evidencing", "sda:evidencing", "Annotation"),
    ],
)
def test_motivations_written_as_strings(graph, tmp_path, written, stored, kind):
    graph.import_files(
        turtle(
            tmp_path,
            f":a a oa:Annotation ; oa:hasTarget :s ; oa:bodyValue 'x' ; oa:motivatedBy '{written}' .",
        )
    )
    annotation = graph.get(f"{OTHER}a")
    assert (annotation.json["motivation"], annotation.type) == (stored, kind)


def test_texts_and_links_in_the_wrong_form(graph, tmp_path):
    graph.import_files(
        turtle(tmp_path, f":a a oa:Annotation ; oa:hasTarget '{OTHER}s' ; oa:bodyValue 'leise'@de .")
    )
    annotation = graph.get(f"{OTHER}a").json
    assert annotation["target"] == f"{OTHER}s"
    assert annotation["body"] == {"type": "TextualBody", "value": "leise", "language": "de"}


def test_a_reply_may_give_the_type_of_its_target(graph):
    reply = graph.create(
        "annotations", {"target": {"id": f"{OTHER}a", "type": "Annotation"}, "body": "I agree."}
    )
    assert reply.members == [f"{OTHER}a"]
    assert graph.objects("annotations") == [reply]


@pytest.mark.parametrize("text", ["Note:flat", "sic:", "nb:quiet", "see https://lib.example/", "#1", "../up"])
def test_words_given_as_a_body_stay_words(graph, text):
    assert graph.create("annotations", {"target": f"{OTHER}s", "body": text}).text == text
