"""Bar-time tables against endings, split bars and rows left out."""

import pytest

from tests.support.scores import document, measure, movement, note, saved, silence


def bar(own, n, beats=4):
    return measure(note(own) + '<rest dur="4"/>' * (beats - 1), n=n)


def ending(*bars):
    return f"<ending>{''.join(bars)}</ending>"


LETTERED = bar("a", 1) + bar("b", 2) + bar("c", "3a") + bar("d", "3b") + bar("e", 4)
LONG = bar("a", 1) + ending(bar("b", 2), bar("c", 3)) + ending(bar("d", 2), bar("e", 3)) + bar("f", 4)
PLAIN = "".join(bar(own, n) for n, own in enumerate("abcdefgh", 1))
SPLIT = bar("a", 1) + bar("b", 2, 3) + bar("c", 2, 1) + bar("d", 3)


@pytest.mark.parametrize(
    ("music", "rows", "heard"),
    [
        (LETTERED, "1 2 3 1 2 3 4 5", "a b c a b d e"),
        (LETTERED, "1 2 3a 1 2 3b 4", "a b c a b d e"),
        (LETTERED, "1 2 3 4", "a b d e"),
        (LETTERED, "1 2 3 1 2 3", "a b c a b d"),
        (LETTERED, "1 2 3 1 2 3 4 1 2 3 4", "a b c a b d e a b d e"),
        (LONG, "1 2 3 1 2 3 4", "a b c a d e f"),
        (LONG, "1 2a 3a 1 2b 3b 4", "a b c a d e f"),
        (PLAIN, "1 2 3 4 - - 7 8", "a b c d e f g h"),
        (PLAIN, "1 2 3 4 7 8", "a b c d g h"),
        (SPLIT, "1 2 3", "a bc d"),
        (SPLIT, "1 2", "a bc"),
    ],
)
def test_what_is_heard_in_each_two_seconds(graph, register, tmp_path, music, rows, heard):
    table = "".join(f"{2 * n},{given}\n" for n, given in enumerate(rows.split()) if given != "-")
    score, recording = register(document(movement(music))), register(silence(30), "take.wav")
    graph.describe_source(recording, bar_times=saved(tmp_path, "t.csv", f"time,bar\n{table}"), score=score)
    found = [graph.resolve(f"{recording}#t={2 * n},{2 * n + 2}") for n in range(len(heard.split()))]
    assert " ".join("".join(e for e in one.elements if len(e) == 1) for one in found) == heard


def test_each_half_of_a_split_bar_has_its_share_of_the_time(graph, register, tmp_path):
    score, recording = register(document(movement(SPLIT))), register(silence(30), "take.wav")
    graph.describe_source(
        recording, bar_times=saved(tmp_path, "t.csv", "time,bar\n0,1\n4,2\n8,3"), score=score
    )
    assert [graph.views(f"{score}#{own}").clips[0].partition("#")[2] for own in "bc"] == ["t=4,5", "t=7,8"]


@pytest.mark.parametrize(("bars", "notes"), [("3b-4", "de"), ("1-3a", "abc"), ("3", "cd"), ("3b", "d")])
def test_letters_in_a_range_of_bars(graph, register, bars, notes):
    found = graph.resolve(source=register(document(movement(LETTERED))), bars=bars)
    assert "".join(element for element in found.elements if len(element) == 1) == notes
