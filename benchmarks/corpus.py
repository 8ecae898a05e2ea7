"""A seeded, made-up study: works in two versions, with parallel passages and what was said of them."""

import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

BASE = "https://study.example/"
PASSAGES_IN_A_WORK, BARS = 200, 120
HEAD = """@prefix mao: <https://w3id.org/music-annotation/1.0#> .
@prefix mg: <https://w3id.org/maograph/terms#> .
@prefix frbr: <http://purl.org/vocab/frbr/core#> .
@prefix oa: <http://www.w3.org/ns/oa#> .
@prefix dct: <http://purl.org/dc/terms/> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
_WORDS = (
    *("theme", "cadence", "bass", "octave", "doubled", "tremolo", "softer", "melody", "inner", "voice"),
    *("sequence", "pedal", "dropped", "rhythm", "dotted", "legato", "horn", "tenor", "echo", "climax"),
)


def score_iri(number: int) -> str:
    return f"{BASE}sources/score-{number}.mei"


def write_scores(folder: Path, works: range) -> Path:
    folder.mkdir(parents=True)
    for number in range(2 * works.start, 2 * works.stop):
        (folder / f"score-{number}.mei").write_text(_score(random.Random(number)))
    return folder


def _score(chance: random.Random) -> str:
    def staff(bar: int, n: int, notes: int) -> str:
        written = (
            f'<note xml:id="n{bar}-{n}-{k}" pname="{chance.choice("cdefgab")}" oct="{6 - n}" dur="{notes}"/>'
            for k in range(notes)
        )
        return f'<staff n="{n}"><layer n="1">{"".join(written)}</layer></staff>'

    bars = (
        f'<measure n="{n}" xml:id="m{n}">{staff(n, 1, 4)}{staff(n, 2, 2)}</measure>'
        for n in range(1, BARS + 1)
    )
    return (
        '<mei xmlns="http://www.music-encoding.org/ns/mei" meiversion="5.1"><music><body><mdiv><score>'
        '<scoreDef meter.count="4" meter.unit="4"><staffGrp><staffDef n="1" lines="5"/>'
        f'<staffDef n="2" lines="5"/></staffGrp></scoreDef><section>{"".join(bars)}</section>'
        "</score></mdiv></body></music></mei>"
    )


def write_study(path: Path, works: range) -> Path:
    numbers = range(works.start * PASSAGES_IN_A_WORK, works.stop * PASSAGES_IN_A_WORK)
    with path.open("w") as output:
        output.write(HEAD)
        output.writelines(f"{turtle}\n" for number in numbers for turtle in objects(number))
    return path


def references(number: int) -> tuple[list[str], list[str]]:
    """Notes picked one by one in the first version, and some bars of the second."""
    chance, work = random.Random(number), number // PASSAGES_IN_A_WORK
    bar = chance.randint(1, BARS - 4)
    notes = [f"{score_iri(2 * work)}#n{bar + k // 4}-1-{k % 4}" for k in range(chance.randint(4, 10))]
    return notes, [f"{score_iri(2 * work + 1)}#ema={bar}-{bar + chance.randint(1, 3)}/all/@all"]


def remark(number: int) -> str:
    return " ".join(random.Random(-number).choices(_WORDS, k=12)).capitalize() + "."


def objects(number: int) -> Iterator[str]:
    """The six of one passage, in Turtle. One passage in ten is missing from the second version."""
    moment = datetime(2020, 1, 1) + timedelta(minutes=7 * number)
    made = (
        f"dct:creator <https://people.example/analyst-{number % 40}> ; "
        f'dct:created "{moment:%Y-%m-%dT%H:%M:%SZ}"^^xsd:dateTime .'
    )
    for side, parts in zip("ab", references(number), strict=True):
        absence = "mao:absenceQualifier mg:Before ; " * (side == "b" and number % 10 == 0)
        listed, selection = ", ".join(f"<{part}>" for part in parts), f"<{BASE}selections/{number}{side}>"
        yield f"{selection} a mao:Selection ; {absence}frbr:part {listed} ; {made}"
        yield f"<{BASE}extracts/{number}{side}> a mao:Extract ; frbr:embodiment {selection} ; {made}"
    material = f"<{BASE}materials/{number}>"
    extracts = f"<{BASE}extracts/{number}a>, <{BASE}extracts/{number}b>"
    label = f'rdfs:label "Passage {number}"'
    yield f"{material} a mao:MusicalMaterial ; {label} ; mao:setting {extracts} ; {made}"
    yield (
        f"<{BASE}annotations/{number}> a oa:Annotation, mg:Observation ; oa:motivatedBy mao:observing ; "
        f'oa:hasTarget {material} ; oa:hasBody [ a oa:TextualBody ; rdf:value "{remark(number)}" ] ; {made}'
    )
