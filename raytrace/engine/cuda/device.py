"""Finding CuPy and a device."""

from typing import Any


class NoDeviceError(RuntimeError):
    """There is no GPU to try. The message gives the cause and the remedy."""


def cupy_with_device() -> Any:
    """The cupy module. It imports without a driver, so only a call to the device tells whether there is one."""
    try:
        import cupy
    except ImportError:
        raise NoDeviceError(
            'CuPy is not installed. In the checkout, run pip install ".[cuda12]", or ".[cuda13]".'
        ) from None
    try:
        if cupy.cuda.runtime.getDeviceCount() > 0:
            return cupy
        reason = "none is visible"
    except RuntimeError as error:
        reason = str(error).partition(":")[0]
    raise NoDeviceError(f"there is no CUDA device ({reason}). Check the NVIDIA driver with nvidia-smi.")


def describe(cupy: Any) -> str:
    device = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.Device().id)
    return f"{device['name'].decode()}, sm_{device['major']}{device['minor']}, CuPy {cupy.__version__}"
