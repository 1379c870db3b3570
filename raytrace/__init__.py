"""A Monte Carlo ray tracer for solar-tower receivers and their windows.

The names in `__all__` are the public interface. Everything in the subpackages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from raytrace._version import __version__
from raytrace.errors import InputError

if TYPE_CHECKING:
    from raytrace.engine.driver import trace
    from raytrace.results.annual import AnnualResult
    from raytrace.results.hdf5 import load_annual, load_result, save_result
    from raytrace.results.result import Result
    from raytrace.scene.loading import Scene, load_scene
    from raytrace.studies.annual import annual

__all__ = [
    "AnnualResult",
    "InputError",
    "Result",
    "Scene",
    "__version__",
    "annual",
    "load_annual",
    "load_result",
    "load_scene",
    "save_result",
    "trace",
]

# Imported on first use, so that `raytrace --help` waits for neither NumPy nor numba.
_HOMES = {
    "AnnualResult": "raytrace.results.annual",
    "Result": "raytrace.results.result",
    "Scene": "raytrace.scene.loading",
    "annual": "raytrace.studies.annual",
    "load_annual": "raytrace.results.hdf5",
    "load_result": "raytrace.results.hdf5",
    "load_scene": "raytrace.scene.loading",
    "save_result": "raytrace.results.hdf5",
    "trace": "raytrace.engine.driver",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'raytrace' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
