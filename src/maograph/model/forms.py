"""Plain JSON requests that are not RDF. A wrong one is refused with the key that is wrong."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches
from typing import Any

from maograph.model.errors import Invalid
from maograph.model.findings import Finding


class Form:
    """`where` names it in a refusal. `echoed` keys are in our answers, so a client may send them back."""

    def __init__(self, given: Any, where: str, keys: Sequence[str], echoed: Collection[str] = ()) -> None:
        self.where = where
        if not isinstance(given, dict):
            raise self.refusal(None, f"This must be a JSON object, with keys among: {', '.join(keys)}.")
        for key in given:
            if key not in keys and key not in echoed:
                near = get_close_matches(key, keys, n=1, cutoff=0.75)
                advice = f"Did you mean {near[0]!r}?" if near else f"The keys are: {', '.join(keys)}."
                raise self.refusal(ascii(key)[1:-1], f"{key!r} is not a key here. {advice}")
        self._given = given

    def __contains__(self, key: str) -> bool:
        return self._given.get(key) is not None

    def mentions(self, key: str) -> bool:
        """Even as null, which in a change takes a value away."""
        return key in self._given

    def value(self, key: str) -> Any:
        return self._given.get(key)

    def text(self, key: str) -> str | None:
        return self.checked(self._given[key], key) if key in self else None

    def texts(self, key: str) -> list[str]:
        if not all(isinstance(item, str) for item in self.items(key)):
            raise self.refusal(key, f"{key!r} must be a list of strings.")
        return [self.checked(item, key) for item in self.items(key)]

    def checked(self, text: Any, key: str) -> str:
        if not isinstance(text, str):
            raise self.refusal(key, f"{key!r} must be a string.")
        try:
            text.encode()
        except UnicodeEncodeError:
            raise self.refusal(key, f"{key!r} has half a surrogate pair, which is not a character.") from None
        return text

    def label(self, key: str = "label") -> str:
        if label := " ".join((self.text(key) or "").split()):
            return label
        raise self.refusal(key, f"{key!r} is required.")

    def flag(self, key: str, default: bool = False) -> bool:
        if key in self and not isinstance(self._given[key], bool):
            raise self.refusal(key, f"{key!r} must be true or false, without quotes.")
        return bool(self._given[key]) if key in self else default

    def items(self, key: str) -> Sequence[Any]:
        if not isinstance(value := self._given[key] if key in self else [], list | tuple):
            raise self.refusal(key, f"{key!r} must be a list.")
        return value

    def refusal(self, key: str | None, message: str) -> Invalid:
        return Invalid([Finding(object=self.where, property=key, message=message)])
