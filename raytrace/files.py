"""Writing a file so that a failure leaves the earlier one as it was."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import blake2b
from pathlib import Path

from filelock import FileLock, Timeout

from raytrace.errors import InputError


def require_writable(path: Path) -> None:
    """Refuse now an output that `replacing` would fail on after the work is done."""
    try:
        target = path.resolve()
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path} is read-only. Choose another name, or make it writable.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise _cannot_write(path, error) from error


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Refuse every other writer of `path` meanwhile. The system lets go of the lock if the process is killed."""
    require_writable(path)
    lock = FileLock(_beside(path, "lock"), blocking=False, is_singleton=True)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another run is writing {path}. Wait for it or stop it, or choose another name.") from None
    except OSError as error:
        raise _cannot_write(path, error) from error
    try:
        yield
    finally:
        if lock.lock_counter == 1 and os.name == "posix":
            Path(lock.lock_file).unlink(missing_ok=True)  # While it is held, or a newcomer's lock could be removed.
        lock.release()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a draft to write, which takes the place of `path` only once it is whole and on disk."""
    with sole_writer(path):
        draft = _beside(path, "tmp")
        try:
            draft.unlink(missing_ok=True)  # A killed run may have left it.
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(path.resolve())
        except OSError as error:
            raise _cannot_write(path, error) from error
        finally:
            draft.unlink(missing_ok=True)


def _beside(path: Path, ending: str) -> Path:
    target = path.resolve()
    return target.with_name(f".raytrace-{blake2b(os.fsencode(target.name), digest_size=8).hexdigest()}.{ending}")


def _cannot_write(path: Path, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else "the write failed"
    return InputError(f"Cannot write {path}: {reason}. Make room, or choose a folder that is writable.")
