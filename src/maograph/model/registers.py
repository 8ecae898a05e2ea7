"""Things that people name in requests: layers and types."""

from collections.abc import Callable, Iterable, Iterator
from typing import Generic, Protocol, TypeVar

from maograph.model.errors import BadSetting, NotFound


class Named(Protocol):
    @property
    def iri(self) -> str: ...

    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str: ...

    @property
    def built_in(self) -> bool: ...


T = TypeVar("T", bound=Named)


class Register(Generic[T]):
    noun = "entry"

    def __init__(self, entries: Iterable[T]) -> None:
        self.by_iri = {entry.iri: entry for entry in entries}
        self.by_name = {entry.name: entry for entry in reversed(self.by_iri.values())}

    def __iter__(self) -> Iterator[T]:
        return iter(self.by_iri.values())

    def find(self, given: str, is_seen: Callable[[T], bool]) -> T | None:
        """By IRI, name or label. What the caller may not see is not there."""
        if (entry := self.by_iri.get(given)) and is_seen(entry):
            return entry
        wanted = given.strip().casefold()
        alike = [
            e for e in self if wanted and wanted in (e.name.casefold(), e.label.casefold()) and is_seen(e)
        ]
        if len(alike) > 1 and not alike[0].built_in:
            iris = ", ".join(entry.iri for entry in alike)
            raise BadSetting(
                f"More than one {self.noun} is called {given!r}. Give one of their IRIs: {iris}."
            )
        return alike[0] if alike else None

    def addressed(self, name: str, is_seen: Callable[[T], bool]) -> str:
        """In a URL, a name is never taken for another's label."""
        return entry.iri if (entry := self.by_name.get(name)) and is_seen(entry) else name

    def named(self, given: str, is_seen: Callable[[T], bool]) -> T:
        if entry := self.find(given, is_seen):
            return entry
        raise NotFound(f"There is no {self.noun} {given!r}.")
