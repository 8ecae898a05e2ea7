"""Everything that can go wrong through no fault of the program. The fronts translate these once."""

from collections.abc import Sequence

from maograph.model.findings import Finding


class MaoGraphError(Exception):
    """Something was refused, and nothing was changed. The message names the cause."""


class BadSetting(MaoGraphError):
    """A setting or an argument has a value that cannot be used."""


class Unreadable(MaoGraphError):
    """A file, request or query could not be parsed."""


class UnsupportedFormat(MaoGraphError):
    """The input is in a format that is not read."""


class NotAcceptable(MaoGraphError):
    """The answer cannot be written in the format asked for."""


class TooLarge(MaoGraphError):
    """The input is over a size limit."""


class Unauthenticated(MaoGraphError):
    """A token is needed, or the one given is unknown."""


class Forbidden(MaoGraphError):
    """The caller may not do this."""


class NotFound(MaoGraphError):
    """There is nothing by that name."""


class Gone(NotFound):
    """The object was deleted. `iri` is given where it has a history to restore it from."""

    def __init__(self, message: str, iri: str | None = None) -> None:
        super().__init__(message, iri)
        self.iri = iri

    def __str__(self) -> str:
        return str(self.args[0])


class Conflict(MaoGraphError):
    """The request contradicts what the store holds."""


class Stale(MaoGraphError):
    """The object has changed since the caller read it."""


class QueryStopped(MaoGraphError):
    """A query ran into its time, memory or size limit, or no worker came free for it."""


class EngravingFailed(MaoGraphError):
    """The engraver crashed on a score, or passed its time or memory limit."""


class BadReference(MaoGraphError):
    """A reference is malformed, or names nothing in its source."""


class EndpointFailed(MaoGraphError):
    """Another server did not give a usable answer."""


class StoreUnavailable(MaoGraphError):
    """The data folder cannot be opened or written."""


class Invalid(MaoGraphError):
    """The change breaks a rule."""

    def __init__(self, violations: Sequence[Finding]) -> None:
        super().__init__(violations)
        self.violations = tuple(violations)

    def __str__(self) -> str:
        more = len(self.violations) - 1
        return f"{self.violations[0]}" + (f" (and {more} more)" if more else "")


class StillReferredTo(Conflict):
    """`referrers` point at the object; `cascade` is everything that a cascade would delete with it."""

    def __init__(self, iri: str, referrers: Sequence[str], cascade: Sequence[str]) -> None:
        super().__init__(iri, referrers, cascade)
        self.iri = iri
        self.referrers = tuple(referrers)
        self.cascade = tuple(cascade)

    def __str__(self) -> str:
        more = len(self.referrers) - 3
        named = ", ".join(self.referrers[:3]) + (f" and {more} more" if more > 0 else "")
        return (
            f"{self.iri} is still referred to by {named}. "
            "Change or delete those first, or ask for a cascade, which deletes them too."
        )


def in_file(name: str, error: MaoGraphError) -> MaoGraphError:
    """The same refusal, led by the name of the file that it is about."""
    message = str(error)
    if not name:
        return type(error)(message[0].upper() + message[1:])
    return type(error)(f"{name}, {message}" if message.startswith("line ") else f"{name}: {message}")
