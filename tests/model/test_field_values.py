"""Whatever is filled into the fields of a type comes back as it was given."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from maograph import Invalid, MaoGraph
from tests.support.servers import SCORE

# The example of section 4.2 in Boot, "Towards a TEI-based encoding scheme for the annotation of parallel texts".
VALUES = {
    "text": st.text(st.characters(codec="utf-8"), min_size=1, max_size=5),
    "number": st.integers(-(10**12), 10**12) | st.floats(-1e6, 1e6).filter(lambda n: n % 1),
    "date": st.sampled_from(["1850", "1850-03", "1827-03-26"]),
    "boolean": st.booleans(),
    "link": st.sampled_from(["https://a.example/", "urn:x:1"]),
    "choice": st.sampled_from(["I", "V", "vii°"]),
}


@st.composite
def typed_values(draw, depth=0):
    fields, values = [], {}
    for name in draw(
        st.lists(
            st.sampled_from(["id", "type", "name", "fields", "größe", "a-b"]),
            min_size=1,
            max_size=3,
            unique=True,
        )
    ):
        kind, repeated = draw(st.sampled_from([*VALUES, *["group"] * (depth < 3)])), draw(st.booleans())
        field = {
            "name": name,
            "type": kind,
            **({"repeated": True} if repeated else {}),
            **({"choices": ["I", "V", "vii°"]} if kind == "choice" else {}),
        }
        if kind == "group":
            field["fields"], one = draw(typed_values(depth + 1))
            values[name] = [one, {}, one] if repeated else one
        else:
            values[name] = draw(st.lists(VALUES[kind], min_size=1, max_size=4) if repeated else VALUES[kind])
        fields.append(field)
    return fields, values


@pytest.fixture(scope="module")
def two_stores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("types")
    with MaoGraph(folder / "a") as first, MaoGraph(folder / "b", base_url="https://b.example/") as second:
        yield first, second, folder / "layer.ttl"


@settings(max_examples=40)
@given(typed_values())
def test_any_values_come_back_as_given_here_and_in_another_store(two_stores, case):
    (first, second, path), (fields, values) = two_stores, case
    layer = first.add_layer("Trial")
    defined = first.add_type({"label": "T", "fields": fields, "layer": layer})
    made = first.annotate(SCORE, defined, fields=values, layer=layer)
    assert first.replace(made, made.json).version == made.version
    first.export(path, layer=layer)
    second.import_files(path)
    assert made.fields == second.get(made.id).fields == values
    assert second.types()[-1].fields == fields


@pytest.mark.parametrize("date", ["1850-13", "1850-02-30", "21.3.1850", "1850-03-21T10:00:00Z"])
def test_a_date_must_be_one(graph, date):
    with pytest.raises(Invalid, match="a date such as"):
        graph.annotate(SCORE, "todo", "Check.", fields={"due": date})
