"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class InputError(ValueError):
    """Something the user can mend. The message is one line: the place, the cause and the remedy."""


class UnsavedError(InputError):
    """The output could not be written. `result` is what was to go in it."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


def suggest(unknown: str, known: Iterable[str]) -> str:
    """A remedy for a mistyped name: the nearest known one, or else all of them."""
    names = list(known)
    by_lower_case = {name.lower(): name for name in names}
    if nearest := get_close_matches(unknown[:200].lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[nearest[0]]}?"
    return f"Use one of: {', '.join(names)}."
