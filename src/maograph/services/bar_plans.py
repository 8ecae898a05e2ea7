"""Keeps each score's plan of bars, so that the first search in it need not read its notes."""

from maograph.evidence import bar_plan
from maograph.evidence.score import Score
from maograph.model.fingerprints import digest
from maograph.model.sources import Source
from maograph.services.workspace import Workspace


def keep(workspace: Workspace, source: Source, score: Score) -> None:
    workspace.engravings.keep(_key(source), bar_plan.written(score))


def of(workspace: Workspace, source: Source) -> Score:
    if (content := workspace.engravings.find(_key(source))) is not None:
        return bar_plan.restored(content)
    score = workspace.catalogue.shelf.indexed(source).score
    keep(workspace, source, score)
    return score


def _key(source: Source) -> str:
    return digest([bar_plan.EDITION, source.mei or ""])
