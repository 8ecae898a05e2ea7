import pytest
from lxml import etree

from maograph import Invalid, MaoGraph, Unreadable
from tests.support.annotations import adds_nothing, exported, said
from tests.support.outside import ROOT, fetched
from tests.support.scores import saved

TEXT = "https://lib.example/emblems.xml"
SET = f"""<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader>
<fileDesc><titleStmt><title>Emblems</title><author>Zoë</author></titleStmt></fileDesc>
<profileDesc><creation><date when="2008-06-25"/></creation></profileDesc>
<encodingDesc><fsdDecl>
  <fsDecl type="dialogue"><fsDescr>Who speaks</fsDescr>
    <fDecl name="gist"><vRange><note/></vRange></fDecl>
    <fDecl name="minutes"><vRange><numeric value="0"/></vRange></fDecl>
    <fDecl name="tone"><vRange><vAlt><symbol value="calm"/><symbol value="angry"/></vAlt></vRange></fDecl>
    <fDecl name="speakers"><vRange><vColl org="list"><fs type="speaker"/></vColl></vRange></fDecl>
    <fDecl name="recalls"><vRange><vColl org="list"><ptr/></vColl></vRange></fDecl>
  </fsDecl>
  <fsDecl type="speaker"><fDecl name="name"><vRange><string/></vRange></fDecl></fsDecl>
</fsdDecl></encodingDesc></teiHeader><text><body>
<linkGrp type="alignment" targFunc="English_verse Dutch_verse" xml:id="g"><head>English and Dutch</head>
  <link n="emblem 1" targets="{TEXT}#e1 {TEXT}#d1" xml:id="l1"/>
  <link n="emblem 2"><target target="{TEXT}#e2" targFunc="English_verse"/><target target="{TEXT}#d2" targFunc="Dutch_verse"/></link>
  <ptr type="unaligned" target="{TEXT}#d3"/>
</linkGrp>
<ptr target="#l1" ana="#f1" xml:id="a1"/>
<fs type="dialogue" xml:id="f1"><f name="gist"><note>On <emph>love</emph></note></f><f name="minutes"><numeric value="15"/></f>
  <f name="tone"><symbol value="calm"/></f>
  <f name="speakers"><vColl><fs type="speaker"><f name="name"><string>Cupid</string></f></fs>
    <fs type="speaker"><f name="name"><string>Venus</string></f></fs></vColl></f></fs>
<ptr target="{TEXT}#e2" ana="#f2"/>
<fs type="dialogue" xml:id="f2"><f name="recalls"><vColl><ptr target="#a1"/></vColl></f></fs>
</body></text></TEI>"""


def whole(graph):
    """Down to Extracts. The word for a relation comes back as a type."""

    def tree(iri):
        if (one := graph.get(iri)).type != "Extract":
            return one.type, one.label, [tree(member) for member in one.members]
        parts = [graph.get(member) for member in one.members]
        return one.label, [(iri, part.json.get("absent")) for part in parts for iri in part.members]

    def kinds(one):
        return one.types or list(filter(None, [graph.get(one.id).json.get("relation")]))

    annotations = [
        (one.kind, one.text, kinds(one), sorted(one.fields), one.author, one.created, one.references)
        for one in said(graph)
    ]
    return annotations, sorted(
        repr(tree(one.id)) for name in ("ideas", "materials") for one in graph.objects(name)
    )


def test_alignments_units_and_feature_structures(graph, tmp_path):
    graph.import_files(path := saved(tmp_path, "set.xml", SET))
    first, second = said(graph)
    speakers = [{"name": "Cupid"}, {"name": "Venus"}]
    assert first.fields == {"gist": "On *love*", "minutes": 15, "tone": "calm", "speakers": speakers}
    assert (first.references, first.author, first.created) == (
        [f"{TEXT}#e1", f"{TEXT}#d1"],
        "Zoë",
        "2008-06-25",
    )
    assert second.fields == {"recalls": [first.id]}
    (alignment,) = graph.objects("ideas")
    assert [graph.get(one).label for one in (alignment.id, *alignment.members)] == [
        "English and Dutch",
        "emblem 1",
        "emblem 2",
    ]
    assert [graph.get(one).label for one in graph.get(alignment.members[1]).members] == [
        "English verse",
        "Dutch verse",
    ]
    assert graph.query(
        f"SELECT ?part {{ ?unit dct:isPartOf <{alignment.id}> ; frbr:embodiment/frbr:part ?part }}"
    ) == [{"part": f"{TEXT}#d3"}]
    assert adds_nothing(graph, path)


@pytest.mark.parametrize(
    ("old", "new", "error", "cause"),
    [
        (
            '<f name="tone"><symbol value="calm"/>',
            '<f name="tone"><symbol value="shrill"/>',
            Invalid,
            "one of: calm, angry",
        ),
        ('ana="#f2"', 'ana="#f9"', Unreadable, "line 24: Its `ana` names nothing"),
        ('target="#l1"', 'target="#l9"', Unreadable, "Nothing in it has the id 'l9'"),
    ],
)
def test_a_slip_is_named(graph, tmp_path, old, new, error, cause):
    with pytest.raises(error, match=cause):
        graph.import_files(saved(tmp_path, "set.xml", SET.replace(old, new)))


@pytest.fixture(params=["set", "study"])
def filled(request, graph, tmp_path):
    path = saved(tmp_path, "set.xml", SET) if request.param == "set" else ROOT / "example/study.ttl"
    graph.import_files(path, base="https://study.example/")
    return graph


def test_an_export_carries_the_whole_to_another_store(filled, tmp_path):
    path = saved(tmp_path, "out.tei", exported(filled, "tei")[0])
    with MaoGraph(tmp_path / "other") as other:
        other.import_files(path)
        assert whole(other) == whole(filled)
    assert adds_nothing(filled, path)


@pytest.fixture(scope="module")
def schema():
    return etree.RelaxNG(file=str(fetched("tei_all.rng")))


def test_an_export_is_valid_tei(filled, schema):
    schema.assertValid(etree.fromstring(exported(filled, "tei")[0].encode()))


def test_notes_and_spans_of_two_people_with_no_ids(graph, tmp_path):
    for name in ("Ann", "Bob"):
        notes = f'<note target="#a" targetEnd="#b" type="metre" resp="{name}">By {name}</note><span from="#c">Also {name}</span>'
        graph.import_files(saved(tmp_path, "set.xml", f"<TEI><text>{notes}</text></TEI>"), source=TEXT)
    assert [
        (one.text, one.author, one.types, one.references[0].partition("#")[2]) for one in said(graph)
    ] == [
        *((f"Also {name}", None, [], "c") for name in ("Ann", "Bob")),
        *((f"By {name}", name, ["metre"], "range(a,b)") for name in ("Ann", "Bob")),
    ]
