"""Remembering that a device has agreed with the CPU, so that later runs neither compile for the CPU nor compare."""

from contextlib import suppress
from hashlib import sha256

from platformdirs import user_cache_path

from raytrace._version import __version__
from raytrace.engine.cuda.source import NVRTC_OPTIONS


class Pass:
    """An empty file in the user's cache, named after the device, its software and the kernel."""

    def __init__(self, device_identity: str, source: str) -> None:
        name = sha256(repr((device_identity, source, NVRTC_OPTIONS, __version__)).encode()).hexdigest()
        self._path = user_cache_path("raytrace", appauthor=False) / "gpu-checks" / name

    def is_held(self) -> bool:
        with suppress(OSError):
            return self._path in _unwritten or self._path.exists()
        return False

    def keep(self) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.touch()
        except OSError:
            _unwritten.add(self._path)


_unwritten: set[object] = set()
"""Where the cache is read-only, a pass lasts as long as the process."""
