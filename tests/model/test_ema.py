import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from maograph import BadReference
from maograph.model import ema, references
from tests.support.outside import sample


def test_only_the_malformed_crim_expressions_fail_and_each_says_why():
    with sample("crim/observations-2021.csv").open() as table:
        rows = list(csv.DictReader(table))
    reasons = {}
    for row in rows:
        try:
            ema.parse(row["ema"])
        except BadReference as error:
            reasons[row["id"]] = str(error)
    expected = {"914": "5 groups of beats for 4 measures", "1540": "measures/staves/beats", "4701": "'48-'"}
    expected |= {"4799": "'-53'", "4814": "runs backward", "4816": "runs backward"}
    assert (len(rows), reasons.keys()) == (5240, expected.keys())
    assert all(expected[row] in reason for row, reason in reasons.items())


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ("ema=1/1", "measures/staves/beats"),
        ("ema=0/1/@1", "from 1"),
        ("ema=1/1/1", "starts with @"),
        ("ema=1/1/@3-2", "backward"),
        ("ema=1-2/1,2,3/@all", "3 groups of staves"),
        ("ema=1/1-2/@1+@2+@3", "3 groups of beats for 2 staves"),
        ("ema=1/1/@1/loud", "completeness"),
        ("t=12.5/20.0", "not a time"),
        ("t=20,10", "ends before"),
        ("t=", "not a time"),
        ("xywh=1,2,3", "not a rectangle"),
        ("xywh=1,2,0,4", "no area"),
        ("char=9,3", "ends before"),
    ],
)
def test_a_malformed_reference_is_refused_even_if_its_source_is_unknown(site, reference, cause):
    response = site.post("/passages", {"versions": [{"references": [f"https://lib.example/a#{reference}"]}]})
    assert (response.status_code, cause in response.json()["detail"]) == (422, True), response.text


@pytest.mark.parametrize(
    ("fragment", "start", "end"),
    [
        ("1.5,3", 1.5, 3),
        ("npt:1:02,1:00:00.5", 62, 3600.5),
        (",9", 0, 9),
        ("7", 7, None),
        ("smpte-25:0:00:01:05", 1.2, None),
        ("0,0", 0, 0),
    ],
)
def test_times(fragment, start, end):
    assert references.parse(f"urn:a#t={fragment}").time == references.Interval(start, end)


@given(
    st.sampled_from(["ema=", "t=", "xywh=", "char="]),
    st.lists(st.sampled_from([*"0129-,+@/.:&", "all", "start", "end", "npt:", "%"]), max_size=14),
)
def test_any_fragment_is_parsed_or_refused(name, pieces):
    try:
        assert not references.parse(f"urn:a#{name}{''.join(pieces)}").is_whole
    except BadReference as error:
        assert str(error).endswith(".")
