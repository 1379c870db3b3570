"""A scene's keys come in layers: presets, then the file, then overrides."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from raytrace import bundled
from raytrace.errors import InputError, suggest
from raytrace.readers.text import decoded, read_bytes
from raytrace.scene.complaints import subsection
from raytrace.scene.settings import Settings
from raytrace.scene.values import Section

Keys = dict[str, Any]

MOST_SCENE_BYTES = 10_000_000

_AS_TYPED = str.maketrans("\u00a0\u201c\u201d\u201e\u2212", ' """-')
"""What word processors and web pages make of spaces, quotes and minus signs."""

_PRESET_FOLDERS = {"field": bundled.FIELDS, "window": bundled.GEOMETRIES}


def read_keys(path: Path) -> Keys:
    text = decoded(read_bytes(path, MOST_SCENE_BYTES), path)
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(text.translate(_AS_TYPED))
    except tomllib.TOMLDecodeError as error:
        hint = "write a path with /, not a backslash" if "\\" in text else "text needs quotes, and decimals a point"
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line; {hint}.") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is nested too deeply, or has too long a number. Give a scene file.") from None


def combine(keys: Keys, overrides: Mapping[str, Any]) -> Keys:
    """Lay `keys` over their presets, and overrides such as {"window.thickness_mm": 40} over both."""
    changes = _nested(overrides)
    # A preset chosen by an override would otherwise hide behind the keys that are already there.
    keys = {name: value for name, value in keys.items() if _preset_of(changes, name) is None}
    return _overlay(_with_presets(keys), _with_presets(changes), Settings)


def _nested(overrides: Mapping[str, Any]) -> Keys:
    keys: Keys = {}
    for dotted, value in overrides.items():
        # NumPy's scalars and arrays, as a loop over values gives them, become plain ones.
        layer: Any = value.tolist() if hasattr(value, "tolist") else value
        for step in reversed(dotted.split(".")):
            layer = {step: layer}
        keys = _overlay(keys, layer, None)
    return keys


def _preset_of(keys: Keys, section: str) -> Any:
    table = keys.get(section)
    return table.get("preset") if section in _PRESET_FOLDERS and isinstance(table, dict) else None


def _with_presets(keys: Keys) -> Keys:
    for section, folder in _PRESET_FOLDERS.items():
        if (name := _preset_of(keys, section)) is None:
            continue
        presets = bundled.catalogue(folder)
        if str(name) not in presets:
            raise InputError(f"{section}.preset = {name!r} is not a known preset. {suggest(str(name), presets)}")
        own = {key: value for key, value in keys[section].items() if key != "preset"}
        keys = _overlay(read_keys(presets[name]), keys | {section: own}, Settings)
    return keys


def _overlay(below: Keys, above: Keys, section: type[Section] | None) -> Keys:
    """`above` wins. A value of None in it removes the key."""
    displaces = section.displaces if section else {}
    displaced = {other for key in above if above[key] != below.get(key) for other in displaces.get(key, ())}
    merged = {key: value for key, value in below.items() if key not in displaced}
    for key, value in above.items():
        if isinstance(value, dict) and section is not None:
            beneath, inner = merged.get(key), subsection(section, key)
            if isinstance(beneath, str) and inner and inner.shorthand and inner.shorthand not in value:
                beneath = {inner.shorthand: beneath}
            value = _overlay(beneath if isinstance(beneath, dict) else {}, value, inner)
        elif isinstance(value, dict) and isinstance(merged.get(key), dict):
            value = _overlay(merged[key], value, None)
        merged[key] = value
    return merged if section is None else {key: value for key, value in merged.items() if value is not None}
