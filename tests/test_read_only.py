"""Caches, where neither the install nor the home can be written."""

import os
import runpy
import sys
import tempfile

import pytest
from numba.core import config

from raytrace import caching
from raytrace.engine.cuda import device

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs POSIX owners and XDG's folders")


@pytest.fixture
def spare(tmp_path, monkeypatch):
    """A file where each usual folder should be stops root too."""
    for name in ("home", "__pycache__"):
        (tmp_path / name).touch()
    (tmp_path / "loop.py").write_text("def double(x):\n    return 2 * x\n")
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path / "home")})
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    caching.spare_cache_folder.cache_clear()
    yield tmp_path / f"raytrace-cache-{os.getuid()}"
    caching.spare_cache_folder.cache_clear()


def doubled(folder):
    return caching.compiled(runpy.run_path(str(folder / "loop.py"), run_name="loop")["double"])(21)


def test_numba_and_cupy_fall_back_on_a_private_folder(spare):
    assert doubled(spare.parent) == 42
    assert list(spare.rglob("*.nbi")) and spare.stat().st_mode & 0o777 == 0o700
    device._give_cupy_a_cache()
    assert os.environ["CUPY_CACHE_DIR"] == str(spare / "cupy")


@pytest.mark.parametrize("is_link", [False, True])
def test_a_folder_that_others_could_write_is_not_used(spare, is_link):
    if is_link:
        spare.symlink_to(tempfile.mkdtemp())
    else:
        spare.mkdir()
        spare.chmod(0o777)
    used = caching.spare_cache_folder()
    assert used.resolve() != spare.resolve() and used.stat().st_mode & 0o777 == 0o700


def test_code_runs_with_nowhere_to_keep_it(spare, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(spare.parent / "home"))
    assert doubled(spare.parent) == 42
