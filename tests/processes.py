"""Real processes, to be interrupted and killed."""

import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager

import raytrace


def command(*arguments):
    return [sys.executable, "-m", "raytrace", *map(str, arguments)]


@contextmanager
def started(*arguments, cwd):
    """In a process group of its own, as a terminal would put it. It does not outlive a test that fails."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command(*arguments), cwd=cwd, text=True, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def wait_until(is_so, seconds=180):
    deadline = time.monotonic() + seconds
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def stamp(path):
    return path.exists() and path.stat().st_mtime_ns


def _resume(scene, path):
    raytrace.trace(scene, backend="cpu", threads=2, output=path, resume=True, checkpoint_seconds=0.002)


def resuming(scene, path):
    """Forked from a server that has the kernels loaded, or fifty start-ups would take minutes."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["tests.warmed"])
    process = context.Process(target=_resume, args=(scene, path))
    process.start()
    return process
