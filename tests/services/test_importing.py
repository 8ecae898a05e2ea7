import gzip
import json
import shutil
from collections import Counter

import pyoxigraph
import pytest
import rdflib
from rdflib.compare import isomorphic

from maograph import Invalid, MaoGraph, Unreadable
from maograph.model import mending
from maograph.model.vocabulary import MAO, OLDER_MAO_NAMESPACES
from maograph.services import import_records
from tests.support.data import CHAIN, CREDIT, HEAD, OTHER, turtle
from tests.support.outside import sample
from tests.support.servers import SCORE, recording


def counts(graph):
    rows = graph.query("SELECT ?class (COUNT(*) AS ?n) { ?s a ?class } GROUP BY ?class")
    return Counter({row["class"].rpartition("#")[2]: row["n"] for row in rows})


def write_json(path, document):
    path.parent.mkdir(exist_ok=True, parents=True)
    path.write_text(json.dumps(document))
    return path


def test_vienna(cli, tmp_path):
    vienna = sample("mao/vienna")
    first = cli("import", vienna)
    assert "Dangling link: this Selection is not held here. (5)" in first.stderr
    assert "Dangling link: this Extract is not held here. (4)" in first.stderr
    for mend, count in (
        (mending.UNTYPED_DATE, 87),
        (mending.STRING_MOTIVATION, 20),
        (import_records.NO_ID, 12),
    ):
        assert first.stderr.count(mend) == 1
        assert f"{mend} ({count})" in first.stderr
    exported = cli("export").stdout
    moved = shutil.copytree(vienna, tmp_path / "moved")
    for again in (vienna, moved):
        assert "0 created, 0 updated, 107 unchanged" in cli("import", again).stdout
    assert cli("export").stdout == exported
    with MaoGraph(tmp_path / "store") as graph:
        found = counts(graph)
        assert [found[name] for name in ("Selection", "Extract", "MusicalMaterial", "Annotation")] == [
            37,
            25,
            25,
            20,
        ]
        assert found["Commentary"] == 20
        assert len(graph.query("dangling-links")) == 9


@pytest.mark.parametrize("suffix", ["nq", "ttl.gz", "jsonld", "rdf", "nt", "trig"])
def test_export_and_import_into_a_new_store_give_the_same_graph(graph, tmp_path, suffix):
    graph.import_files(sample("mao/vienna"), *sample("w3c-anno/model-examples/correct").glob("anno*"))
    graph.add_passage([{"references": [f"{SCORE}#b", f"{SCORE}#a"]}], observation="Local.")
    exported = graph.export()
    graph.export(archive := tmp_path / f"all.{suffix}")
    with MaoGraph(tmp_path / "new") as new:
        new.import_files(archive)
        assert isomorphic(new.to_rdflib(), graph.to_rdflib())
        assert new.objects("selections")[-1].members == [f"{SCORE}#b", f"{SCORE}#a"]
    again = graph.import_files(archive)
    assert (again.created, again.updated, graph.export()) == (0, 0, exported)


@pytest.mark.parametrize(
    ("path", "syntax", "triples"),
    [("lohengrin/data.json-ld", "JSON_LD", 1984), ("delius/delius-REANNOTATION-test.ttl", "TURTLE", 602)],
)
def test_older_meld_data_loses_no_triple(graph, path, syntax, triples):
    def comparable(term):
        text = term.value
        if text[:2] == "20" and "T" in text:
            return rdflib.Literal(text, datatype=rdflib.XSD.dateTime).value
        return f"http://{text}" if text.startswith("127.0.0.1") else text

    def read(content, syntax):
        quads = pyoxigraph.parse(content, getattr(pyoxigraph.RdfFormat, syntax), lenient=True)
        return {tuple(map(comparable, quad.triple)) for quad in quads}

    given = read(sample(f"mao/{path}").read_bytes(), syntax)
    graph.import_files(sample(f"mao/{path}"))
    assert len(given) == triples
    assert given - read(graph.export(), "N_QUADS") == set()
    assert graph.import_files(sample(f"mao/{path}")).created == 0


@pytest.mark.parametrize("namespace", OLDER_MAO_NAMESPACES)
def test_older_namespaces_give_the_same_graph(graph, tmp_path, namespace):
    graph.import_files(turtle(tmp_path, CHAIN))
    (tmp_path / "old.ttl").write_text((HEAD + CHAIN).replace(MAO.iri, namespace))
    report = graph.import_files(tmp_path / "old.ttl")
    assert (report.unchanged, report.mends) == (4, {mending.OLDER_NAMESPACE: 4})


def test_the_dialect_of_the_bith_annotator(graph, tmp_path):
    text = f"""@prefix bith: <https://domestic-beethoven.eu/Terms/> .
        <#s> a bith:Selection ; frbr:part <{SCORE}#n1> ; dct:created "2024-01-02Z"^^xsd:date ; rdfs:label "" .
        <#e> a bith:Extract ; frbr:embodiment <#s> .
        <#m> a bith:MusicalMaterial ; frbr:embodiment <#e> .
        <#o> a "Annotation" ; oa:Motivation "describing" ; oa:bodyValue "" ; oa:hasTarget <#m> ."""
    report = graph.import_files(turtle(tmp_path, text), base=f"{OTHER}bith.ttl")
    mends = [mending.EMBODIMENT, mending.MOTIVATION_PREDICATE, mending.STRING_TYPE, mending.DAY_ONLY]
    assert [report.mends[mend] for mend in mends] == [1, 1, 1, 1]
    assert graph.ask(
        "ASK { [] a oa:Annotation ; oa:motivatedBy oa:describing ; oa:hasTarget/mao:setting/frbr:embodiment [] }"
    )
    assert graph.get(f"{OTHER}bith.ttl#s").json["created"] == "2024-01-02T00:00:00Z"


def test_a_comparison_as_listen_here_writes_it_is_kept_whole(graph, tmp_path):
    text = f""":c a oa:Annotation ; oa:motivatedBy sda:comparing ; oa:hasTarget [ a oa:CompositeTarget ;
        oa:items [ oa:hasSource <{SCORE}#a> ; oa:hasPurpose sda:evidencing ], [ oa:hasSource <{SCORE}#b> ] ] ."""
    graph.import_files(path := turtle(tmp_path, text))
    target = graph.get(f"{OTHER}c").json["target"]
    assert [item["source"] for item in target["oa:items"]] == [f"{SCORE}#a", f"{SCORE}#b"]
    assert graph.import_files(path).unchanged == 1


def test_files_without_ids_keep_their_links_to_each_other(graph, tmp_path):
    folder = tmp_path / "pod"
    write_json(folder / "s/1.jsonld", {"@id": "", "type": "Selection", "references": [f"{SCORE}#a"]})
    write_json(folder / "s/2.jsonld", {"@id": "", "type": "Selection", "references": [f"{SCORE}#b"]})
    write_json(
        folder / "e/1.jsonld",
        {"@id": "", "type": "Extract", "selections": ["../s/2.jsonld", "../s/1.jsonld"]},
    )
    graph.import_files(folder)
    (extract,) = graph.objects("extracts")
    assert [graph.get(iri).members for iri in extract.members] == [[f"{SCORE}#b"], [f"{SCORE}#a"]]
    graph.import_files(folder, base=f"{OTHER}pod")
    assert graph.get(f"{OTHER}pod/e/1.jsonld").members[0] == f"{OTHER}pod/s/2.jsonld"


def test_anonymous_annotations_are_recognised_when_their_file_grows(graph, tmp_path):
    notes = [{"type": "Annotation", "target": SCORE, "body": text} for text in ("one", "same", "same", "new")]
    assert graph.import_files(write_json(tmp_path / "a.json", notes[:3])).created == 3
    report = graph.import_files(write_json(tmp_path / "b.json", notes[::-1]))
    assert (report.created, report.unchanged) == (1, 3)


def test_a_blank_node_that_two_objects_share_stays_one_thing(graph, tmp_path):
    text = f"""_:p foaf:name "Anon" . [] foaf:name "Alone" . _:x foaf:knows _:y . _:y foaf:knows _:x .
        :a a oa:Annotation ; oa:hasTarget <{SCORE}> ; dct:creator _:p . :b a oa:Annotation ; oa:hasTarget <{SCORE}> ; dct:creator _:p ."""
    graph.import_files(path := turtle(tmp_path, text))
    exported = graph.export()
    assert len(exported.splitlines()) == 10 + 2
    graph.import_files(path)
    assert graph.export() == exported
    graph.delete(f"{OTHER}a")
    assert graph.get(f"{OTHER}b").json["creator"]["name"] == "Anon"


def test_subclasses_and_upward_links(graph, tmp_path):
    graph.import_files(
        turtle(tmp_path, CHAIN + ":Theme rdfs:subClassOf mao:MusicalIdea . :Riff rdfs:subClassOf :Theme .")
    )
    text = ":riff a :Riff ; frbr:realization :material . :second a mao:Extract ; frbr:embodiment :selection ; mao:settingOf :material ."
    graph.import_files(turtle(tmp_path, text))
    assert graph.get(f"{OTHER}riff").type == "MusicalIdea"
    assert graph.get(f"{OTHER}material").members == [f"{OTHER}extract", f"{OTHER}second"]


def test_provenance_is_never_invented_and_the_importer_is_noted_apart(site):
    report = site.send("/import", HEAD + f":s a mao:Selection ; frbr:part <{SCORE}> ; :mood 'dark' .").json()
    assert [warning["key"] for warning in report["warnings"]] == ["creator", "created"]
    selection = site.get(f"/describe?iri={OTHER}s").json()
    assert (selection.get("creator"), selection.get("created"), selection[f"{OTHER}mood"]) == (
        None,
        None,
        "dark",
    )
    assert "anna" not in site.export()
    assert "Imported by anna" in site.get(f"/describe?iri={OTHER}s", "text/html").text


def test_an_import_cannot_overwrite_or_impersonate(site):
    own = site.create("/selections/", {"references": [SCORE]})
    before = site.export()
    for text in (
        f"<{own['id']}> a mao:Selection ; frbr:part <{SCORE}#other> .",
        f"<{own['id']}> rdfs:label 'Mine now' .",
        f":s a mao:Selection ; frbr:part <{SCORE}> ; dct:creator <{site.url}users/anna> .",
        f"<{site.url}users/anna> foaf:name 'Other' .",
    ):
        assert site.send("/import", HEAD + text, user="ben").status_code == 403
    assert site.export() == before


def test_a_changed_file_updates_but_does_not_undo_an_edit_made_here(graph, tmp_path):
    graph.import_files(turtle(tmp_path, CHAIN))
    report = graph.import_files(path := turtle(tmp_path, CHAIN.replace("Große", "Kleine")))
    assert (report.updated, report.unchanged, graph.get(f"{OTHER}remark").text) == (1, 3, "Kleine Fuge")
    graph.replace(f"{OTHER}remark", graph.get(f"{OTHER}remark").json | {"body": "Mine."})
    report = graph.import_files(path)
    assert (report.skipped, graph.get(f"{OTHER}remark").text) == (1, "Mine.")
    assert "more recently" in report.warnings[0].message


def test_an_arriving_object_must_fit_the_links_that_waited_for_it(graph, tmp_path):
    extract = graph.create("extracts", {"selections": [f"{OTHER}material"]})
    with pytest.raises(Invalid) as refusal:
        graph.import_files(path := turtle(tmp_path, CHAIN))
    assert [violation.object for violation in refusal.value.violations] == [extract.id]
    assert graph.import_files(path, skip_invalid=True).skipped == 1
    assert graph.validate().conforms


def test_all_or_nothing_unless_told_to_skip(cli, tmp_path):
    local = "http://localhost:8000/selections/empty"
    bad = turtle(
        tmp_path,
        f"<{local}> a mao:Selection ; {CREDIT} . :above a mao:Extract ; frbr:embodiment <{local}> .",
        "bad.ttl",
    )
    good, broken = turtle(tmp_path, CHAIN), turtle(tmp_path, "\n:a :b .", "broken.ttl")
    assert f"{bad}: {local}" in cli("import", good, bad, status=1).stderr
    assert f"{broken}, line 3" in cli("import", good, broken, status=1).stderr
    assert "4 created" in cli("import", good, "--dry-run").stdout
    assert cli("export").stdout == ""
    result = cli("import", good, bad, broken, "--skip-invalid")
    assert "4 created, 0 updated, 0 unchanged, 2 skipped" in result.stdout
    assert all(name in result.stderr for name in (local, f"{OTHER}above", "broken.ttl"))
    assert "Valid: 4 records" in cli("validate").stdout


def test_a_folder_says_what_it_left_out(graph, tmp_path):
    folder = tmp_path / "study"
    (folder / "deep").mkdir(parents=True)
    (folder / "deep/chain.TTL.gz").write_bytes(gzip.compress((HEAD + CHAIN).encode()))
    (folder / "score.xml").write_text('<mei xmlns="http://www.music-encoding.org/ns/mei"/>')
    (folder / "notes.txt").write_text("to do")
    (folder / "._chain.ttl").write_bytes(b"\0\5\x16\7")
    report = graph.import_files(folder)
    assert report.created == 4
    assert sorted(reason.split(":")[0].rpartition("/")[2] for reason in report.left_out) == [
        "notes.txt",
        "score.xml",
    ]


def test_every_unreadable_file_is_named(graph, tmp_path):
    with pytest.raises(Unreadable, match=r"(?s)2 files.*a\.ttl, line 2.*b\.ttl, line 2"):
        graph.import_files(turtle(tmp_path, "?", "a.ttl"), turtle(tmp_path, "?", "b.ttl"))


def test_a_url_on_the_command_line_is_fetched(cli):
    with recording(f"{HEAD} <#s> a mao:Selection ; frbr:part <a.mei#n> .".encode(), "text/turtle") as pod:
        cli("import", f"{pod.url}notes")
    assert (
        f"<{pod.url}notes#s> <http://purl.org/vocab/frbr/core#part> <{pod.url}a.mei#n>"
        in cli("export").stdout
    )
    with recording(status=404) as pod:
        assert "Not Found" in cli("import", pod.url, status=1).stderr


def test_files_that_read_alike_but_point_into_different_folders_stay_apart(graph, tmp_path):
    for work in ("op92", "op93"):
        write_json(
            tmp_path / "works" / work / "a.json", {"type": "Selection", "references": ["score.mei#n1"]}
        )
    assert graph.import_files(tmp_path / "works").created == 2


def test_a_subclass_declared_later_makes_objects_of_its_instances(graph, tmp_path):
    graph.import_files(
        turtle(
            tmp_path, CHAIN + ":riff a :Riff ; frbr:realization :material . :Riff rdfs:subClassOf :Theme ."
        )
    )
    graph.import_files(turtle(tmp_path, ":Theme rdfs:subClassOf mao:MusicalIdea ."))
    assert [idea.id for idea in graph.objects("ideas")] == [f"{OTHER}riff"]


def test_the_same_file_again_keeps_what_another_added_and_a_changed_one_warns(graph, tmp_path):
    graph.import_files(first := turtle(tmp_path, CHAIN, "a.ttl"))
    graph.import_files(
        turtle(tmp_path, ":second a mao:Extract ; frbr:embodiment :selection ; mao:settingOf :material .")
    )
    assert graph.import_files(first).unchanged == 4
    assert len(graph.get(f"{OTHER}material").members) == 2
    (warning,) = graph.import_files(turtle(tmp_path, CHAIN + ":material rdfs:label 'New' .")).warnings
    assert (warning.object, warning.message[:8]) == (f"{OTHER}material", "Replaced")


def test_only_an_admin_brings_back_a_deleted_iri(site):
    iri = site.create("/selections/", {"references": [SCORE]})["id"]
    archive = site.export()
    site.delete(iri)
    assert (
        site.send("/import", f"{HEAD} <{iri}> a mao:Selection ; frbr:part :other .", user="ben").status_code
        == 403
    )
    assert site.send("/import", archive, user="root").status_code == 200
    assert site.export() == archive


def test_an_import_that_changes_nothing_fixes_no_base_url(cli, tmp_path):
    cli("import", "nowhere.ttl", "--base-url", "https://typo.example/", status=1)
    cli("import", turtle(tmp_path, CHAIN), "--dry-run", "--base-url", "https://trial.example/")
    cli("import", turtle(tmp_path, CHAIN), "--base-url", "https://music.example/")
    assert "https://music.example/layers/main" in cli("export").stdout
