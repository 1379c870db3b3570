"""The one rule for every write: no input, no file that is not our own output, and no costly work is destroyed.

docs/outputs.md states it for users.
"""

import errno
import itertools
import logging
import os
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from raytrace.errors import InputError
from raytrace.io.writing.permissions import copy_permissions, is_protected
from raytrace.io.writing.provenance import (
    Provenance,
    have_same_contents,
    hidden_beside,
    provenance_of,
    record_of,
    stamp,
)
from raytrace.legible import legible

log = logging.getLogger(__name__)

_SPARES = ("newer", *(f"newer-{number}" for number in range(2, 10)))
_PAUSES_S = (0.02, 0.1)
"""A virus scanner or an indexer lets go of a file by itself."""
_IGNORES_CASE = sys.platform in ("win32", "darwin")


class Output:
    """A file that is written once, or again and again as a checkpoint is."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._outdated: dict[Path, tuple[int, ...]] = {}
        """Files whose work the next write carries on, each with the state that it was in."""
        self._reasons: dict[Path, str] = {}
        """Why a file must be kept, however little it cost."""
        self._kept: Path | None = None
        """Costly work that was moved aside, and that this may turn out to repeat."""
        self._place: Path | None = None
        """Where the last write went."""

    def carry_on_from(self, path: Path) -> None:
        """What is written next holds all the work in `path`, so that need not be kept."""
        if not provenance_of(target := _resolved(path)).is_edited:
            self._outdated[target] = _state(target)

    def keep(self, path: Path, reason: str) -> None:
        """What is written next does not carry on `path` after all. `reason` follows its name in a sentence."""
        self._outdated.pop(target := _resolved(path), None)
        self._reasons[target] = reason

    @contextmanager
    def replacing(self, kind: str, inputs: Iterable[Path] = ()) -> Iterator[Path]:
        """Give a draft to write, which takes the output's place only once it is whole and on disk."""
        require_apart(inputs, self.path)
        with sole_writer(self.path):
            target, started = _resolved(self.path), time.monotonic()
            draft = hidden_beside(target, "tmp")
            try:
                draft.unlink(missing_ok=True)  # A killed run may have left it.
                yield draft
                with draft.open("rb+") as written:
                    os.fsync(written.fileno())
                place = self._put_somewhere(draft, target, kind, time.monotonic() - started)
            except OSError as error:
                raise cannot_write(self.path, error) from error
            finally:
                draft.unlink(missing_ok=True)
            self._tidy(place)
        if place not in (target, self._place):
            log.warning(legible(f"Another program holds {self.path}, so the output goes to {place} instead."))
        elif place == target and self._place not in (target, None):
            log.warning(legible(f"{self.path} is free again, and holds the output."))
        self._place = place

    def _put_somewhere(self, draft: Path, target: Path, kind: str, seconds: float) -> Path:
        """Windows will not replace a file that a viewer has open."""
        record = record_of(draft, kind, seconds)
        require_writable(self.path)  # It may have been protected while the draft was written.
        copy_permissions(target, draft)
        for place in (target, *_spares(target)):
            try:
                if is_protected(place):
                    continue
                self._put(draft, place, kind)
            except OSError as error:
                if not _is_busy(error):
                    raise
            else:
                stamp(place, record)
                return place
        raise PermissionError(errno.EACCES, "every name is held")

    def _put(self, draft: Path, place: Path, kind: str) -> None:
        is_expendable = not place.exists() or not place.stat().st_size or self._is_outdated(place)
        found = None if is_expendable else provenance_of(place)
        reason = found and (self._reasons.get(place) or _why_keep(found, kind))
        kept = _free_name(place) if reason and not _is_duplicate(place, draft) else None
        if kept:
            _move(place, kept)
        try:
            _move(draft, place)
        except BaseException:
            if kept and not place.exists():
                kept.replace(place)
            raise
        self._reasons.pop(place, None)
        if found and kept:
            log.warning(legible(f"{place.name} {reason}, so it is kept as {kept}."))
            self._kept = kept if found.kind == kind and not found.is_edited else self._kept

    def _is_outdated(self, path: Path) -> bool:
        return path in self._outdated and path.exists() and self._outdated[path] == _state(path)

    def _tidy(self, place: Path) -> None:
        """Remove only what the file in `place` makes redundant. Whatever is held stays for now."""
        self._outdated[place] = _state(place)
        for spare in _spares(_resolved(self.path)):
            with suppress(OSError):
                if spare != place and self._is_outdated(spare) and not is_protected(spare):
                    spare.unlink()
        with suppress(OSError):
            if self._kept and is_protected(self._kept):
                return
            if self._kept and provenance_of(place).is_complete and have_same_contents(self._kept, place):
                self._kept.unlink()
                log.warning(legible(f"This run gave the same result as {self._kept.name}, so that copy is removed."))
                self._kept = None


@contextmanager
def replacing(path: Path, kind: str, inputs: Iterable[Path] = ()) -> Iterator[Path]:
    """Give a draft of an output that is written once. Only our own cheap file of the same `kind` gives way to it."""
    with Output(path).replacing(kind, inputs) as draft:
        yield draft


def write_text(path: Path, text: str, kind: str) -> None:
    with replacing(path, kind) as draft:
        draft.write_text(legible(text), encoding="utf-8")


def newest(path: Path) -> Path:
    """`path`, or the spare that took a later output while another program held it."""
    target = _resolved(path)
    spares = [spare for spare in _spares(target) if os.path.isfile(spare)]  # noqa: PTH113 (the name may be too long)
    ours = [spare for spare in spares if (found := provenance_of(spare)).kind or not found.is_readable]
    return max([*ours, path], key=lambda each: each.stat().st_mtime_ns if each.exists() else -1)


def require_apart(inputs: Iterable[Path], *outputs: Path) -> None:
    """Refuse an output that is an input or another output, under whatever name or link."""
    taken = list(dict.fromkeys(inputs))
    for output in outputs:
        if any(is_same_file(output, other) for other in taken):
            raise InputError(f"{output} is already an input or an output of this run. Choose another name.")
        taken.append(output)


def is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        with suppress(ValueError):
            names = [str(_resolved(each)) for each in (one, other)]
            return len({name.casefold() if _IGNORES_CASE else name for name in names}) == 1
        return False


def require_writable(path: Path) -> None:
    """Refuse now an output that `replacing` would fail on after the work is done."""
    try:
        target = _resolved(path)
        if target.is_symlink():
            raise InputError(f"{path} is a link that leads back to itself. Choose another name.")
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is a folder or a device. Give the name of a file.")
        if is_protected(target):
            raise InputError(f"{path} is read-only. Choose another name, or make it writable.")
        if not target.parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}. Create it first.")
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise cannot_write(path, error) from error


@contextmanager
def sole_writer(path: Path) -> Iterator[None]:
    """Refuse every other writer of `path` meanwhile. The system lets go of the lock if the process is killed."""
    require_writable(path)
    lock = FileLock(hidden_beside(_resolved(path), "lock"), blocking=False, is_singleton=True)
    try:
        lock.acquire()
    except Timeout:
        raise InputError(f"Another run is writing {path}. Wait for it or stop it, or choose another name.") from None
    except OSError as error:
        raise cannot_write(path, error) from error
    try:
        yield
    finally:
        if lock.lock_counter == 1 and os.name == "posix":
            Path(lock.lock_file).unlink(missing_ok=True)  # While it is held, or a newcomer's lock could be removed.
        lock.release()


def cannot_write(path: Path, error: OSError) -> InputError:
    reason = os.strerror(error.errno) if error.errno else "the write failed"
    return InputError(f"Cannot write {path}: {reason}. Make room, or choose a folder that is writable.")


def _why_keep(found: Provenance, kind: str) -> str | None:
    if not found.is_readable:
        return "could not be read"
    if found.kind is None:
        return "was not known to be raytrace's output"
    if found.is_costly:
        return f"held {found.duration} of work"
    if found.is_edited:
        return "had been changed since raytrace wrote it"
    return None if found.kind == kind else f"was another kind of output ({found.kind})"


def _is_duplicate(place: Path, draft: Path) -> bool:
    """Whether what is in `place` lives on in the draft or in a copy that was kept before."""
    copies = itertools.takewhile(os.path.lexists, _kept_names(place))
    return any(not other.is_symlink() and have_same_contents(place, other) for other in (draft, *copies))


def _free_name(place: Path) -> Path:
    return next(name for name in _kept_names(place) if not os.path.lexists(name))


def _kept_names(place: Path) -> Iterator[Path]:
    return (_marked(place, f"kept-{number}") for number in itertools.count(1))


def _spares(target: Path) -> list[Path]:
    return [_marked(target, mark) for mark in _SPARES]


def _marked(path: Path, mark: str) -> Path:
    """The ending stays, so that the file still opens. The name stays within the usual limit of 255 bytes."""
    stem, ending = (path.stem, f".{mark}{path.suffix}") if len(path.suffix) < 20 else (path.name, f".{mark}")
    while len(os.fsencode(stem + ending)) > 255:
        stem = stem[:-1]
    return path.with_name(stem + ending)


def _move(source: Path, destination: Path) -> None:
    for pause_s in _PAUSES_S:
        try:
            source.replace(destination)
        except OSError as error:
            if not _is_busy(error):
                raise
            time.sleep(pause_s)
        else:
            return
    source.replace(destination)


def _is_busy(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno == errno.EBUSY


def _state(path: Path) -> tuple[int, ...]:
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns


def _resolved(path: Path) -> Path:
    """Unlike `Path.resolve` before Python 3.13, this does not raise on a loop of links."""
    return Path(os.path.realpath(path))
