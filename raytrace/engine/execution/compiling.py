"""Telling the user why the first run is slow."""

import logging
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event

log = logging.getLogger(__name__)


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("raytrace."):
            self.announced = True
            log.warning("Compiling for this processor. It takes under a minute, and is kept for next time.")

    def on_end(self, ended: Any) -> None:
        pass


def announcing_compilation() -> AbstractContextManager[None]:
    """Within this, the first miss of numba's disk cache is announced."""
    listening: AbstractContextManager[None] = event.install_listener("numba:compile", _Announcer())
    return listening
