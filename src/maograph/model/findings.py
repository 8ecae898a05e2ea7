"""What validation and mending have to say about some data."""

from collections import Counter
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Finding:
    """One violation or warning. `where` is the file, or the part of the request, that it came from."""

    object: str
    property: str | None
    message: str
    value: str | None = None
    where: str | None = None

    def __str__(self) -> str:
        place = f"{self.where}: " if self.where else ""
        value = f" Found: {self.value}" if self.value is not None else ""
        return f"{place}{self.object}: {self.message}{value}"


# How often each kind of mend was made, keyed by the sentence that describes it.
Mends = Counter[str]
