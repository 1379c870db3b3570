"""Compiles the emulator's C++, once for each version of it."""

import hashlib
import os
import platform
import re
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from filelock import FileLock

CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "raytrace-emulator"
_FOLDER = Path(__file__).parent
_FLAGS = ("-std=c++20", "-fPIC", "-Wall", "-fwrapv", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math")
_OPTIMISATIONS = {"card": ("-O2", "-ftree-vectorize", "-march=native"), "driver": ("-O1",)}


def built_library() -> Path:
    """Processes that ask at the same time wait for one of them to build it."""
    library = CACHE / f"emulator-{_fingerprint()}.so"
    if not library.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        with FileLock(CACHE / "build.lock"):
            if not library.exists():
                _build(library)
    return library


def _fingerprint() -> str:
    """The processor's features count, since the build uses them all."""
    features = re.search(r"^(flags|Features).*", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    digest = hashlib.sha256((features[0] if features else platform.machine()).encode())
    for source in [Path(__file__), *sorted(_FOLDER.glob("*/*.[ch]pp"))]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def _build(library: Path) -> None:
    with tempfile.TemporaryDirectory(dir=CACHE) as folder, ThreadPoolExecutor(os.cpu_count()) as pool:

        def compiled(source: Path) -> Path:
            output = Path(folder) / f"{source.stem}.o"
            subprocess.run(
                ["g++", *_FLAGS, *_OPTIMISATIONS[source.parent.name], "-c", source, "-o", output], check=True
            )
            return output

        objects, linked = pool.map(compiled, sorted(_FOLDER.glob("*/*.cpp"))), Path(folder) / library.name
        # Without -Bsymbolic, the library's calls to its own cuda* functions could bind to a real runtime's.
        subprocess.run(["g++", "-shared", "-Wl,-Bsymbolic", *objects, "-o", linked], check=True)
        linked.replace(library)
