"""Writes of several kinds, which note what the server has promised and what it may have done."""

import itertools
import re
from collections import Counter

from benchmarks import corpus
from maograph import MaoGraph
from tests.support.scores import mei

# Enough passages for the engine's bulk loader.
IN_BULK = 400
_OWN = re.compile(rf"<{re.escape(corpus.BASE)}(?:selections|extracts|materials|annotations)/")


class Refused(Exception):
    def __init__(self, response):
        super().__init__(response.status_code, response.text)
        self.response = response


def study(name, passages):
    """As Turtle, with `name` in each object's IRI."""
    parts = (
        _OWN.sub(rf"\g<0>{name}.{n // corpus.PASSAGES_IN_A_WORK}-", turtle)
        for n in range(passages)
        for turtle in corpus.objects(n % corpus.PASSAGES_IN_A_WORK)
    )
    return corpus.HEAD + "\n".join(parts)


class Workload:
    def __init__(self, data, scratch):
        self.data, self.site = data, None
        with MaoGraph(data, base_url=corpus.BASE) as graph:
            for score in sorted(corpus.write_scores(scratch, range(1)).iterdir()):
                graph.add_source(score)
            self.tokens = {name: graph.add_user(name, admin=name == "root") for name in ("anna", "root")}
        self._numbers = itertools.count()
        self.acknowledged = Counter()
        # The labels that an object may have. None stands for its not being there.
        self.labels = {}
        # The numbers of objects that an import may have left.
        self.imports = {}
        self.sources = {}

    def use(self, site):
        self.site, site.tokens = site, self.tokens

    def _send(self, what, method, path, user="anna", **arguments):
        response = self.site.request(method, "/" + path.removeprefix(corpus.BASE), user, **arguments)
        if not response.ok:
            raise Refused(response)
        self.acknowledged[what] += 1
        return response

    def passage(self):
        number = next(self._numbers)
        versions = [{"references": part} for part in corpus.references(number % corpus.PASSAGES_IN_A_WORK)]
        said = {"label": f"p{number}", "versions": versions, "observation": corpus.remark(number)}
        self.labels[self._send("passages", "POST", "passages", json=said).json()["id"]] = {said["label"]}

    def note(self):
        """Made, moved twice, and every other time deleted."""
        number = next(self._numbers)

        def version(n):
            return {
                "target": f"{corpus.score_iri(0)}#m{n}",
                "label": f"n{n}",
                "body": corpus.remark(number + n),
            }

        iri = self._send("annotations", "POST", "annotations/", json=version(1)).json()["id"]
        self.labels[iri] = {"n1"}
        for n in (2, 3):
            self.labels[iri].add(f"n{n}")
            self._send("edits", "PUT", iri, json=version(n))
            self.labels[iri] = {f"n{n}"}
        if number % 2:
            self.labels[iri].add(None)
            self._send("deletions", "DELETE", iri)
            self.labels[iri] = {None}

    def import_(self, passages=10):
        name = f"import{next(self._numbers)}"
        self.imports[name] = {0, 6 * passages}
        self._send("imports", "POST", "import?name=study.ttl", "root", data=study(name, passages).encode())
        self.imports[name] = {6 * passages}

    def source(self):
        name = f"s{next(self._numbers)}"
        content = mei("c4/1", ids=name).encode()
        self.sources[
            self._send("sources", "POST", f"sources/?name={name}.mei", data=content).json()["id"]
        ] = content
