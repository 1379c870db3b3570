"""Overrides of one part of a cavity: `cavity.parts[1].wall`, which counts from 1, or `cavity.parts.NAME.wall`."""

import re
from typing import Any, NamedTuple

from raytrace.errors import InputError, suggest
from raytrace.scene.sections.cavity import UNNAMED_PART, Part

PART_OVERRIDES = "parts[]"
"""Where a layer's cavity keeps them, in their order, until the parts that they are for are known."""

_KEY = re.compile(r"cavity\.parts(?:\[(-?\d{1,9})\](?=\.|$)|\.(?=.))(.*)", re.DOTALL)


class PartOverride(NamedTuple):
    key: str
    value: Any

    def target(self, parts: Any) -> tuple[int, str]:
        """The part's index in that list, and the rest of the key."""
        match = _KEY.fullmatch(self.key)
        assert match is not None
        number, rest = match.groups()
        if not (isinstance(parts, list | tuple) and parts and all(isinstance(part, dict) for part in parts)):
            raise InputError(f"{self.key} is set, but the cavity has no list of parts. Give cavity.parts first.")
        if number is not None:
            if not 1 <= int(number) <= len(parts):
                raise InputError(f"{self.key} names no part. Parts count from 1: use 1 to {len(parts)}.")
            return int(number) - 1, rest[1:]
        names = [str(part.get("name")) for part in parts]
        # A name may have dots of its own.
        if fitting := [name for name in names if f"{rest}.".startswith(f"{name}.")]:
            name = max(fitting, key=len)
            return names.index(name), rest[len(name) + 1 :]
        name = rest.partition(".")[0]
        if name == UNNAMED_PART:
            remedy = "For the segments in no part, set the cavity's own keys, such as cavity.wall."
        elif name.isdigit() or name in Part.model_fields:
            remedy = "Say which by its name, or by its number from 1, as in cavity.parts[1].wall."
        else:
            remedy = suggest(name, names)
        raise InputError(f"{self.key} names no part. {remedy}")


def is_for_a_part(key: str) -> bool:
    return _KEY.fullmatch(key) is not None
