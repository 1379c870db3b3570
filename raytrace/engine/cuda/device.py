"""Finding CuPy and a device, and saying why when there is a card that they cannot reach."""

import os
import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from raytrace.caching import spare_cache_folder
from raytrace.engine.cuda.faults import INSTALL, DriverError, NoDeviceError, cuda_name, remedy_for

_SMI_SECONDS = 20


def cupy_with_device() -> Any:
    """The cupy module. It imports without a driver, so only a call to the device tells whether there is one."""
    _give_cupy_a_cache()
    try:
        import cupy
    except Exception as error:  # A broken install raises whatever its loader does.
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            raise NoDeviceError(f"CuPy is not installed. {INSTALL}") from None
        raise NoDeviceError(f"CuPy is installed but does not load. Uninstall it. {INSTALL}") from error
    try:
        if cupy.cuda.runtime.getDeviceCount() > 0:
            return cupy
        reason = "none is visible"
    except RuntimeError as error:
        reason = cuda_name(error)
        if reason == "cudaErrorInsufficientDriver" and not _has_driver(cupy):
            raise NoDeviceError(
                "CUDA cannot load the NVIDIA driver's library, libcuda. Install the whole driver, of version 525 or "
                "later; in a container, pass the GPU in."
            ) from None
        if remedy := remedy_for(error, ""):
            raise DriverError(f"CUDA does not start ({reason}). {remedy}") from None
    visible = os.getenv("CUDA_VISIBLE_DEVICES")
    remedy = "Check the driver with nvidia-smi." if visible is None else f"Unset CUDA_VISIBLE_DEVICES, now {visible!r}."
    raise NoDeviceError(f"CUDA finds no device ({reason}). {remedy}")


def _give_cupy_a_cache() -> None:
    """CuPy fails to compile if it cannot write its cache, which is in the home unless the user has chosen a folder."""
    usual = Path(os.path.expanduser("~/.cupy/kernel_cache"))  # noqa: PTH111, as Path's own raises with no home
    nearest = next((each for each in (usual, *usual.parents) if os.access(each, os.F_OK)), usual)
    if "CUPY_CACHE_DIR" in os.environ or (usual.is_absolute() and os.access(nearest, os.W_OK) and nearest.is_dir()):
        return
    if folder := spare_cache_folder():
        os.environ["CUPY_CACHE_DIR"] = str(folder / "cupy")
    else:
        os.environ.setdefault("CUPY_CACHE_IN_MEMORY", "1")


def _has_driver(cupy: Any) -> bool:
    try:
        return bool(cupy.cuda.runtime.driverGetVersion())
    except RuntimeError:
        return False


def nvidia_smi(*arguments: str) -> str | None:
    """What it prints, even if it fails. None where it is not installed."""
    try:
        done = subprocess.run(["nvidia-smi", *arguments], capture_output=True, timeout=_SMI_SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return "nvidia-smi does not answer."
    except OSError:
        return None
    return (done.stdout + done.stderr).decode(errors="replace").strip()


def why_out_of_reach(error: NoDeviceError) -> str | None:
    """The cause and the remedy, on a machine that has an NVIDIA card or driver. None on any other."""
    listing = nvidia_smi("-L")
    if isinstance(error, DriverError) or re.search(r"^GPU \d", listing or "", re.MULTILINE):
        return str(error)
    if listing and "No devices" not in listing:
        said = listing.splitlines()[0].partition(". ")[0].rstrip(".")
        return f"The NVIDIA driver does not work ({said}). Reboot, or install the driver again."
    return None


@contextmanager
def on_device(cupy: Any, number: int) -> Iterator[None]:
    """CuPy's own `with Device(1)` goes back to device 0, which opens that card, and fails if it is held."""
    runtime = cupy.cuda.runtime
    earlier = runtime.getDevice() if cupy.cuda.driver.ctxGetCurrent() else None
    if earlier != number:
        runtime.setDevice(number)
    try:
        yield
    finally:
        if earlier not in (None, number):
            runtime.setDevice(earlier)


def describe(cupy: Any, number: int) -> str:
    card = cupy.cuda.runtime.getDeviceProperties(number)
    return (
        f"{card['name'].decode()}, sm_{card['major']}{card['minor']}, {card['multiProcessorCount']} multiprocessors, "
        f"{card['totalGlobalMem'] / 2**30:.0f} GiB"
    )


def software(cupy: Any) -> str:
    """All that stands between our source and the card's instructions."""
    driver = cupy.cuda.runtime.driverGetVersion()
    try:
        nvrtc = ".".join(map(str, cupy.cuda.nvrtc.getVersion()))
    except Exception:  # Compiling will say why.
        nvrtc = "missing"
    return f"CuPy {cupy.__version__}, NVRTC {nvrtc}, a driver for CUDA {driver // 1000}.{driver % 1000 // 10}"


def identity(cupy: Any, number: int) -> str:
    """It differs between two cards of one model, and changes with their software."""
    return f"{cupy.cuda.runtime.getDeviceProperties(number)['uuid']!r} {describe(cupy, number)} {software(cupy)}"
