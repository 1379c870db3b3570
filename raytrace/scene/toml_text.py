"""The one TOML reader. tomllib's memory grows as the square of a dotted key's length, so the text is measured first."""

import re
import tomllib
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from raytrace.errors import InputError

MOST_LEVELS = 32
_MOST_ENTRIES = 500_000
_MOST_DIGITS = 200

# An unclosed string matches too, as trying again from each later quote would take quadratic time.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}"
    r'|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MOST_LEVELS}}}")
_LONG_NUMBER = re.compile(rf"(?<![\w.])\d\w{{{_MOST_DIGITS}}}")
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """Raises TOMLDecodeError if it is not TOML, and InputError, naming `place`, if it is too much for a scene."""
    bare = _STRING_OR_COMMENT.sub("s", text)
    if sum(map(bare.count, "=.,[{")) > _MOST_ENTRIES:
        raise InputError(f"{place} has too many keys and values. Put long lists in a table's file.")
    depths = accumulate(_STEPS[bracket] for bracket in re.findall(r"[][{}]", bare))
    if _LONG_KEY.search(bare) or max(depths, default=0) > MOST_LEVELS:
        raise _too_deep(place)
    if _LONG_NUMBER.search(bare):
        raise InputError(f"{place} has too long a number. Write it with an exponent, as in 2e8.")
    keys = tomllib.loads(text)
    require_shallow(keys, place)
    return keys


def require_shallow(value: Any, place: str) -> None:
    """The same limit for lists and tables that come from Python."""
    level = [value]
    for _ in range(MOST_LEVELS + 1):
        nests = {id(each): each for each in level if isinstance(each, Mapping | list | tuple)}.values()
        if not (level := [part for each in nests for part in (each.values() if isinstance(each, Mapping) else each)]):
            return
    raise _too_deep(place)


def _too_deep(place: str) -> InputError:
    return InputError(f"{place} is nested too deeply. Use at most {MOST_LEVELS} levels of brackets and dotted keys.")
