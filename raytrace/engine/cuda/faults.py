"""What can go wrong with a GPU, each in one sentence with its remedy."""

from collections.abc import Iterator
from contextlib import contextmanager

from raytrace.errors import InputError

INSTALL = 'In the checkout, run pip install ".[cuda12]".'
REPORT = "Run raytrace doctor --report FILE, and attach the file to a bug report."
_REBOOT = "The NVIDIA driver's parts do not match, as happens after an update. Reboot, or install the driver again."
_HELD = "Another program holds it. Wait for that to end, or name another GPU with --devices."
_TOO_OLD = "The NVIDIA driver is too old for this CuPy. Install driver 525 or later, and the cuda12 extra."
_UNSUPPORTED = "Pascal and Volta cards need the cuda12 extra in place of cuda13, and older cards are not supported."
_UNHEALTHY = "The card or its driver has failed. Check it with nvidia-smi, and reboot if it is lost."
_REMEDIES = {
    "InsufficientDriver": _TOO_OLD,
    "CallRequiresNewerDriver": _TOO_OLD,
    "UnsupportedPtxVersion": _TOO_OLD,
    "SystemDriverMismatch": _REBOOT,
    "CompatNotSupportedOnDevice": _REBOOT,
    "DevicesUnavailable": _HELD,
    "DeviceUnavailable": _HELD,
    "DeviceAlreadyInUse": _HELD,
    "NoKernelImageForDevice": _UNSUPPORTED,
    "NoBinaryForGpu": _UNSUPPORTED,
    "LaunchTimeout": "The system stopped a kernel that took too long. Close other programs that use the card.",
    "ECCUncorrectable": _UNHEALTHY,
    "Unknown": _UNHEALTHY,
}
"""By CUDA's name for the error. Its runtime writes cudaErrorLaunchTimeout, and its driver CUDA_ERROR_LAUNCH_TIMEOUT."""
_OUT_OF_MEMORY = ("MemoryAllocation", "OutOfMemory")
_LONGEST_QUOTE = 200


class DeviceError(InputError, RuntimeError):
    """A GPU cannot be used. The message gives the cause and the remedy."""


class NoDeviceError(DeviceError):
    """There is no GPU to try."""


class DriverError(NoDeviceError):
    """There is an NVIDIA driver, but CUDA cannot start on it."""


def remedy_for(error: Exception, otherwise: str) -> str:
    return next((remedy for name, remedy in _REMEDIES.items() if _is_named(error, name)), otherwise)


def cuda_name(error: Exception) -> str:
    return str(error).partition(":")[0]


@contextmanager
def explained(device: int, doing: str, needed_bytes: int = 0) -> Iterator[None]:
    """Turn CuPy's errors, which share no base class, into a DeviceError. `doing` follows "while"."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        is_cupys = type(error).__module__.startswith("cupy")
        if is_cupys and (isinstance(error, MemoryError) or any(_is_named(error, name) for name in _OUT_OF_MEMORY)):
            need = f" for the {max(needed_bytes / 1e6, 1):,.0f} MB that this scene needs" if needed_bytes else ""
            raise DeviceError(
                f"GPU {device} has too little free memory{need}. Close other programs that use it (nvidia-smi lists "
                "them), or use fewer bins in [maps]."
            ) from error
        if not is_cupys:
            raise
        remedy = remedy_for(error, REPORT)
        raise DeviceError(f"GPU {device} failed while {doing} ({_quoted(cuda_name(error))}). {remedy}") from error


@contextmanager
def compiling(device: int) -> Iterator[None]:
    """NVRTC's own errors, and the plain ones with which CuPy reports a missing library or header."""
    try:
        yield
    except Exception as error:
        if hasattr(error, "status") and not type(error).__name__.startswith("NVRTC"):
            raise  # CUDA's, as when it loads the compiled code.
        text = str(error)
        line = next((line for line in text.splitlines() if "error" in line.lower()), text or type(error).__name__)
        if "--gpu-architecture" in text:
            remedy = _UNSUPPORTED
        elif "CUDA headers" in text or "libnvrtc" in text.lower() or "nvrtc64" in text or "NotFound" in repr(error):
            line, remedy = "NVRTC or CUDA's headers are missing", INSTALL
        elif isinstance(error, OSError):
            remedy = "Set CUPY_CACHE_DIR to a folder that is writable."
        else:
            remedy = REPORT
        raise DeviceError(f"The kernel does not compile for GPU {device} ({_quoted(line)}). {remedy}") from error


def _is_named(error: Exception, name: str) -> bool:
    return cuda_name(error).replace("_", "").lower() == f"cudaerror{name.lower()}"


def _quoted(text: str) -> str:
    return " ".join(text.split())[:_LONGEST_QUOTE].rstrip(".")
