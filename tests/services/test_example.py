import verovio

from maograph.model.kinds import KIND_OF_CLASS


def pitches(score):
    """What Verovio plays, as (quarter notes from the start, MIDI pitch)."""
    toolkit = verovio.toolkit()
    assert toolkit.loadData(score)
    starts = [(step["qstamp"], note) for step in toolkit.renderToTimemap() for note in step.get("on", [])]
    return [(start, toolkit.getMIDIValuesForElement(note)["pitch"]) for start, note in starts]


def melody(notes):
    return sorted(dict(sorted(notes)).items())


def test_the_study_uses_every_class_and_is_valid(study):
    assert all(study.count(f"?s a {rdf_class}") for rdf_class in KIND_OF_CLASS)
    report = study.get("/validate", user="root").json()
    assert (report["records"], report["violations"], report["warnings"]) == (43, [], [])


def test_every_reference_is_located_and_every_selection_can_be_seen(study):
    selections = study.get("/selections/").json()["first"]["items"]
    assert len(selections) == 13
    for selection in selections:
        assert selection["spans"]
        assert ("absence" if "absent" in selection else "selected") in study.get(
            selection["id"] + ".svg"
        ).text
    assert study.get("/check").json()["total"] == 0


def test_the_song_is_the_same_tune_a_fifth_higher_without_the_chord(study):
    piano, trio, song = (
        melody(pitches(study.get(f"/sources/{name}.mei").text)) for name in ("piano", "trio", "song")
    )
    assert piano == trio
    assert piano[-1][0] == 34
    assert song == [(start - 4, pitch + 7) for start, pitch in piano if start >= 4]
