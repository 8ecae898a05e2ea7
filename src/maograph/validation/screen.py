"""A quick first pass, compiled from the shapes. It only picks what pySHACL must look at.

It never gives a verdict. A shape with anything that is not compiled here makes all its targets suspects.
"""

import re
from collections.abc import Callable, Collection
from functools import cache, lru_cache

from pyoxigraph import BlankNode, Literal, NamedNode

from maograph.model.kinds import KIND_OF_CLASS
from maograph.model.statements import Statement, Statements
from maograph.model.vocabulary import DCT, MG, RDF, RDFS, SH, XSD, Term
from maograph.validation import shacl

Data = dict[Term, dict[NamedNode, list[Term]]]
Path = Callable[[Data, Term], Collection[Term]]
Test = Callable[[Data, Term], bool]
# Of a focus node and its values.
Constraint = Callable[[Data, Term, Collection[Term]], bool]

_NOT_CONSTRAINTS = {
    *(RDF.type, RDFS.label, RDFS.comment, SH.message, SH.severity, SH.path),
    *(SH.targetClass, SH.targetSubjectsOf, SH.qualifiedValueShape, SH.ignoredProperties),
    *(SH.name, SH.description, SH.order, RDFS.subClassOf, DCT.creator, DCT.created, DCT.modified),
    *(MG.fieldType, MG.motivation, MG.layer),
}
_NODE_KINDS: dict[Term, tuple[type, ...]] = {
    SH.IRI: (NamedNode,),
    SH.Literal: (Literal,),
    SH.BlankNode: (BlankNode,),
    SH.IRIOrLiteral: (NamedNode, Literal),
    SH.BlankNodeOrIRI: (BlankNode, NamedNode),
}
_DAY = r"[12]\d{3}-((0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)"
_PLAINLY_SOUND = {
    datatype: re.compile(pattern, re.ASCII | re.DOTALL)
    for datatype, pattern in (
        (XSD.string, ".*"),
        (RDF.langString, ".*"),
        (XSD.integer, r"\d{1,18}"),
        (XSD.decimal, r"\d{1,18}(\.\d{1,18})?"),
        (XSD.dateTime, _DAY + r"T([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?Z"),
    )
}
_NOTHING: dict[NamedNode, list[Term]] = {}


class _NotCompiled(Exception):
    pass


class Screen:
    def __init__(self, shapes: Statements) -> None:
        self._shapes = shapes
        self._by_class: dict[Term, list[Test]] = {}
        self._by_predicate: dict[Term, list[Test]] = {}
        for shape, target, value in self._shapes:
            if target == SH.targetClass:
                self._by_class.setdefault(value, []).append(self._compiled(shape))
            elif target == SH.targetSubjectsOf:
                self._by_predicate.setdefault(value, []).append(self._compiled(shape))
            elif target.value.startswith(SH.target.value):
                raise NotImplementedError(f"The screen does not know {target}.")

    def suspects(self, statements: Statements, neighbours: Collection[Statement]) -> set[Term]:
        """At least the nodes on which `shacl.judge` would report, given the same."""
        data: Data = {}
        (whole := Statements(statements)).extend(neighbours)
        for subject, predicate, value in whole:
            data.setdefault(subject, {}).setdefault(predicate, []).append(value)
        found = set()
        for node, said in data.items():
            judged = statements.values(node, RDF.type)
            classes = [c for c in said.get(RDF.type, ()) if c in judged or c not in KIND_OF_CLASS]
            tests = [test for c in classes for test in self._by_class.get(c, ())]
            tests += [test for predicate in said for test in self._by_predicate.get(predicate, ())]
            if not all(test(data, node) for test in tests):
                found.add(node)
        return found

    def _compiled(self, shape: Term) -> Test:
        try:
            return self._shape(shape)
        except (_NotCompiled, RecursionError):
            return lambda data, node: False

    def _shape(self, shape: Term) -> Test:
        given = self._shapes.value(shape, SH.path)
        path: Path = self._path(given) if given else lambda data, node: (node,)
        constraints = [
            self._constraint(said) for said in self._shapes.about(shape) if said[1] not in _NOT_CONSTRAINTS
        ]

        is_required = any(self._shapes.value(shape, least) for least in (SH.minCount, SH.qualifiedMinCount))

        def conforms(data: Data, node: Term) -> bool:
            if (values := path(data, node)) or is_required:
                for constraint in constraints:
                    if not constraint(data, node, values):
                        return False
            return True

        return conforms

    def _constraint(self, said: Statement) -> Constraint:
        shape, component, argument = said
        if component in (SH.minCount, SH.maxCount, SH.qualifiedMinCount, SH.qualifiedMaxCount):
            limit, sign = int(argument.value), 1 if component in (SH.minCount, SH.qualifiedMinCount) else -1
            if component in (SH.minCount, SH.maxCount):
                return lambda data, node, values: sign * (len(values) - limit) >= 0
            counts = self._shape(self._shapes.values(shape, SH.qualifiedValueShape)[0])
            return lambda data, node, values: sign * (sum(counts(data, v) for v in values) - limit) >= 0
        if component == SH.disjoint and isinstance(argument, NamedNode):
            other = self._path(argument)
            return lambda data, node, values: set(values).isdisjoint(other(data, node))
        if component == SH.closed and argument == Literal(True):
            ignored = [
                p for head in self._shapes.values(shape, SH.ignoredProperties) for p in self._list(head)
            ]
            paths = {self._shapes.value(inner, SH.path) for inner in self._shapes.values(shape, SH.property)}
            allowed = paths.union(ignored)
            return lambda data, node, values: all(
                data.get(value, _NOTHING).keys() <= allowed for value in values
            )
        test = self._test_by_shapes(component, argument) or self._test_of_term(component, argument)

        def holds_of_each(data: Data, node: Term, values: Collection[Term]) -> bool:
            for value in values:  # noqa: SIM110 - here a generator would take most of the time
                if not test(data, value):
                    return False
            return True

        return holds_of_each

    def _test_by_shapes(self, component: NamedNode, argument: Term) -> Test | None:
        if component in (SH.property, SH.node):
            return self._shape(argument)
        if component == SH["not"]:
            test = self._shape(argument)
            return lambda data, value: not test(data, value)
        if component in (SH["or"], SH.xone):
            tests = [self._shape(member) for member in self._list(argument)]
            if component == SH.xone:
                return lambda data, value: sum(test(data, value) for test in tests) == 1
            return lambda data, value: any(test(data, value) for test in tests)
        return None

    def _test_of_term(self, component: NamedNode, argument: Term) -> Test:
        if component == SH["class"]:
            return lambda data, value: argument in data.get(value, _NOTHING).get(RDF.type, ())
        if component == SH["in"]:
            allowed = set(self._list(argument))
            return lambda data, value: value in allowed
        if component == SH.nodeKind and argument in _NODE_KINDS:
            return lambda data, value: isinstance(value, _NODE_KINDS[argument])
        if component == SH.datatype:
            return lambda data, value: (
                isinstance(value, Literal) and value.datatype == argument and _well_formed(value)
            )
        if component == SH.pattern:
            pattern = re.compile(argument.value)
            return lambda data, value: not isinstance(value, BlankNode) and bool(pattern.search(value.value))
        raise _NotCompiled

    def _path(self, path: Term) -> Path:
        if isinstance(path, NamedNode):
            return lambda data, node: data.get(node, _NOTHING).get(path, ())
        if self._shapes.value(path, RDF.first):
            return _sequence([self._path(step) for step in self._list(path)])
        ((_, form, inner),) = self._shapes.about(path)
        if form == SH.alternativePath:
            options = [self._path(option) for option in self._list(inner)]
            return lambda data, node: {value for option in options for value in option(data, node)}
        step = self._path(inner)
        if form == SH.zeroOrOnePath:
            return lambda data, node: {node, *step(data, node)}
        if form == SH.zeroOrMorePath:
            return _closure(step)
        raise _NotCompiled

    def _list(self, head: Term) -> list[Term]:
        if head == RDF.nil:
            return []
        return [*self._shapes.values(head, RDF.first), *self._list(self._shapes.values(head, RDF.rest)[0])]


def _sequence(steps: list[Path]) -> Path:
    def follow(data: Data, node: Term) -> Collection[Term]:
        reached = {node}
        for step in steps:
            reached = {value for current in reached for value in step(data, current)}
        return reached

    return follow


def _closure(step: Path) -> Path:
    def follow(data: Data, node: Term) -> Collection[Term]:
        reached, fresh = {node}, {node}
        while fresh := {value for current in fresh for value in step(data, current)} - reached:
            reached |= fresh
        return reached

    return follow


_is_ill_typed = lru_cache(maxsize=1024)(shacl.is_ill_typed)


def _well_formed(literal: Literal) -> bool:
    """The commonest are told here, so that a sound write need not wait for rdflib to load."""
    plain = _PLAINLY_SOUND.get(literal.datatype)
    return bool(plain and plain.fullmatch(literal.value)) or not _is_ill_typed(literal)


@cache
def of_the_shapes() -> Screen:
    return Screen(shacl.of_the_model())
