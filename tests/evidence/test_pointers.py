import pytest

from maograph import BadReference

TEI = """<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader><title>Brief</title></teiHeader><text><body>
<div n="1"><p xml:id="a">Lieber <name xml:id="b">Steiner</name>!</p><p>Das Allegretto</p></div><div n="2"><p xml:id="c">Ihr Beethoven</p></div>
</body></text></TEI>"""


@pytest.mark.parametrize(
    ("pointer", "text"),
    [
        ("b", "Steiner"),
        ("xpointer(id('b'))", "Steiner"),
        ("element(a/1)", "Steiner"),
        ("element(/1/2/1/1/2)", "Das Allegretto"),
        (
            "xmlns(t=http://www.tei-c.org/ns/1.0)xpointer(/t:TEI/t:text//t:div[1]/t:p[last()])",
            "Das Allegretto",
        ),
        ("xpath(//div[@n='2']/*)", "Ihr Beethoven"),
        ("xpath(//p[1])", "Lieber Steiner! Ihr Beethoven"),
        ("range(b,c)", "Steiner!Das AllegrettoIhr Beethoven"),
        ("xpointer(id('a')/range-to(id('b')))", "Lieber Steiner"),
        ("string-range(c,4,9)", "Beethoven"),
        ("char=0,5", "Brief"),
    ],
)
def test_what_a_pointer_names(graph, register, pointer, text):
    assert graph.resolve(f"{register(TEI, 'letter.xml')}#{pointer}").text == text


@pytest.mark.parametrize(
    ("pointer", "cause"),
    [
        ("d", "no element with the id"),
        ("element(/2)", "matches no element"),
        ("element(/1/x)", "should look like"),
        ("xpath(//*[count(//*)>1])", "not understood from"),
        ("range(c,a)", "backward"),
        ("char=0,999", "only"),
        ("t=1,2", "no times"),
    ],
)
def test_what_names_nothing(graph, register, pointer, cause):
    with pytest.raises(BadReference, match=cause):
        graph.resolve(f"{register(TEI, 'letter.xml')}#{pointer}")


def test_text_is_searched_by_overlap_whichever_way_it_was_selected(graph, register):
    letter = register(TEI, "letter.xml")
    for selector in (
        {"type": "XPathSelector", "value": "//name"},
        {"type": "TextPositionSelector", "start": 14, "end": 16},
        {"type": "FragmentSelector", "value": "b"},
    ):
        graph.create("annotations", {"target": {"source": letter, "selector": selector}})
    assert [graph.search(ref=f"{letter}#{own}").total for own in "abc"] == [3, 3, 0]
