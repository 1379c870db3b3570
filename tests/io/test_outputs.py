"""No write destroys an input, a file that is not our own output, or costly work."""

import errno
import json
import os
import shutil
import subprocess
import sys
import tracemalloc
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import raytrace
from raytrace.io.hdf5.streams import ForgivingStream
from raytrace.io.writing.files import write_text
from tests.helpers import assert_same_bits, beam_scene, on_cpu

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's locks, attributes or names")


@pytest.fixture(scope="module")
def result():
    return on_cpu(beam_scene({"run.rays": 1e4}))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def names():
    return sorted(path.name for path in Path().iterdir() if path.suffix != ".stamp")


@pytest.mark.parametrize("has_attributes", [True, False])
def test_only_our_own_unchanged_output_of_the_same_kind_gives_way(caplog, monkeypatch, has_attributes):
    def unsupported(*_):
        raise OSError(errno.ENOTSUP, "unsupported")

    if not has_attributes:
        monkeypatch.setattr(os, "setxattr", unsupported, raising=False)
    (path := Path("a.csv")).touch()
    for text in ("one", "two"):
        write_text(path, text, "table")
    assert names() == ["a.csv"] and not caplog.text
    for _ in range(3):
        path.write_text("owt")
        write_text(path, "three", "table")
    write_text(path, "four", "page")
    assert [Path(name).read_text() for name in names()] == ["four", "owt", "three"]
    assert "changed since" in caplog.text and "a.kept-2.csv" in caplog.text


@linux
def test_a_foreign_file_is_kept_through_a_link_and_an_input_is_refused_by_any_name():
    Path("mine.csv").write_text("measured")
    Path("link.h5").symlink_to("mine.csv")
    raytrace.save_rays(beam_scene({"run.rays": 1e3}), "link.h5", backend="cpu")
    assert Path("mine.kept-1.csv").read_text() == "measured" and Path("link.h5").is_symlink()
    os.link("mine.csv", "hard.h5")
    scene = beam_scene({"beam.file": str(Path("link.h5").absolute()), "run.rays": None})
    for write in (
        lambda: on_cpu(scene, output="hard.h5"),
        lambda: raytrace.save_rays(scene, "hard.h5"),
        lambda: raytrace.save_result(on_cpu(scene), "mine.csv"),
    ):
        with pytest.raises(raytrace.InputError, match="already an input"):
            write()


def test_commands_refuse_to_replace_what_they_read_or_a_scene(cli):
    Path("quartz.csv").write_text(curve := "wavelength_um,n,k\n0.2,1.5,0\n5,1.5,0\n")
    Path("other.toml").write_text("# mine")
    vary = f"window.material={{path={json.dumps(str(Path('quartz.csv').absolute()))}}}"
    assert "already an input" in cli("sweep", "beam", "--vary", vary, "-o", "quartz.h5")[2]
    assert cli("run", "beam", "-o", "other.toml")[0] == 2
    assert (Path("quartz.csv").read_text(), Path("other.toml").read_text()) == (curve, "# mine")


def test_export_leaves_the_original_of_an_imported_scene(cli):
    cli("export", "demo", "--to", "stinput", "--set", "field.facets=[1,1]")
    Path("plant.stinput").write_bytes(original := Path("demo.stinput").read_bytes())
    assert cli("import", "plant.stinput")[0] == 0
    assert "the original" in cli("export", "plant.toml", "--to", "stinput")[2]
    assert Path("plant.stinput").read_bytes() == original


def test_costly_work_is_kept_once_and_its_repetition_leaves_no_copy(result, caplog):
    costly = replace(result, trace_seconds=43_200)
    raytrace.save_result(costly, "a.h5")
    on_cpu(result.scene, output="a.h5", checkpoint_seconds=1e-9)
    assert names() == ["a.h5"]
    for _ in range(2):
        raytrace.save_result(costly, "a.h5")
        on_cpu(result.scene.replace({"run.rays": 1e3}), output="a.h5")
    assert names() == ["a.h5", "a.kept-1.h5"] and "720 minutes" in caplog.text
    assert_same_bits(raytrace.load_result("a.kept-1.h5"), result)
    on_cpu(result.scene.replace({"run.rays": 2e4}), output="a.kept-1.h5", resume=True)
    assert len(names()) == 2


@contextmanager
def locked(path):
    code = "import fcntl, sys; f = open(sys.argv[1]); fcntl.flock(f, fcntl.LOCK_EX); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", code, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        try:
            yield
        finally:
            holder.communicate(b"\n")


@linux
def test_a_locked_checkpoint_is_not_damaged_and_keeps_its_protection(result, cli):
    raytrace.save_result(replace(result, trace_seconds=7200, stopped_by="checkpoint"), "beam.h5")
    stored = Path("beam.h5").read_bytes()
    with locked("beam.h5"):
        for flags in ([], ["--resume"]):
            status, _, err = cli("run", "beam", "--rays", "1e3", *flags)
            assert status == 2 and "another program holds it" in err
        raytrace.save_result(result, "beam.h5")
    assert Path("beam.kept-1.h5").read_bytes() == stored


@pytest.fixture
def viewed(monkeypatch):
    """As on Windows, the files named in this set can be neither renamed nor replaced."""
    held, usual = set(), os.replace

    def windows_replace(source, destination):
        if held & {Path(source).name, Path(destination).name}:
            raise PermissionError(errno.EACCES, "Access is denied")
        usual(source, destination)

    monkeypatch.setattr(os, "replace", windows_replace)
    monkeypatch.setattr("raytrace.io.writing.files._PAUSES_S", ())
    return held


def test_a_run_goes_on_while_a_viewer_holds_its_output_and_loses_nothing(viewed, cli, caplog):
    cli("run", "beam", "--rays", "1e3")
    viewed.add("beam.h5")
    status, out, _ = cli("run", "beam", "--rays", "1e4", "--checkpoint-seconds", "1e-9", "--json")
    assert status == 0 and Path(json.loads(out)["output"]).name == "beam.newer.h5"
    assert caplog.text.count("Another program holds") == 1
    assert [raytrace.load_result(name).rays for name in names()] == [1000, 10_000]
    viewed.clear()
    assert "already holds 10,000" in cli("run", "beam", "--rays", "5e3", "--resume")[2]
    assert cli("run", "beam", "--rays", "2e4", "--resume")[0] == 0
    assert names() == ["beam.h5"] and raytrace.load_result("beam.h5").rays == 20_000


def test_resume_notices_changed_rays_and_a_checkpoint_with_no_record_of_them():
    def save_rays(**keys):
        raytrace.save_rays(beam_scene({"run.rays": 1e3} | keys), "rays.h5", backend="cpu")

    save_rays()
    scene = beam_scene({"beam.file": str(Path("rays.h5").absolute()), "run.rays": None})
    first = on_cpu(scene, output="a.h5")
    for change in ({"run.seed": 2}, {"beam.power_w": 4}):
        save_rays(**change)
        with pytest.raises(raytrace.InputError, match=r"rays\.h5 have changed"):
            on_cpu(scene, output="a.h5", resume=True)
    save_rays()
    assert_same_bits(on_cpu(scene, output="a.h5", resume=True), first)
    with h5py.File("a.h5", "a") as file:
        del file["sums/saved_rays"]
    with pytest.raises(raytrace.InputError, match="does not record which rays"):
        on_cpu(scene, output="a.h5", resume=True)


@linux
def test_names_that_are_not_utf_8_lose_no_run(cli):
    odd = os.fsdecode(b"S\xfcd")
    Path(odd).mkdir()
    shutil.copy(raytrace.bundled.EXAMPLES / "beam.toml", scene := f"{odd}/{odd}.toml")
    Path(odd, f"{odd}.csv").write_text("wavelength_um,n,k\n0.2,1.5,0\n5,1.5,0\n")
    run = ("run", scene, "--rays", "1e3", "--set", f"window.material={odd}.csv", "--resume")
    assert cli(*run)[0] == cli(*run)[0] == 0
    assert raytrace.load_result(f"{odd}.h5").rays == 1000
    assert cli("sweep", scene, "--rays", "1e3", "--vary", f"window.material={odd}.csv,low-oh-quartz")[0] == 0
    assert r"S\xfcd.csv" in Path(f"{odd}-sweep.csv").read_text("utf-8-sig")


def test_saving_takes_little_memory_beside_the_result(result):
    large = replace(result, sums={str(part): np.ones(250_000) for part in range(10)})
    tracemalloc.start()
    raytrace.save_result(large, "a.h5")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Path("a.h5").stat().st_size / 4


def test_hdf5_closes_cleanly_on_a_full_disk_and_the_failure_is_raised_afterwards():
    Path("a.h5").touch()
    with Path("a.h5").open("rb", buffering=0) as unwritable:
        with h5py.File(stream := ForgivingStream(unwritable), "w") as file:
            file["numbers"] = np.arange(100_000)
            file.flush()
            assert file["numbers"][()].sum() == 99_999 * 100_000 // 2
        with pytest.raises(OSError, match="writing"):
            stream.check()


@pytest.mark.parametrize("kind", ["result", "rays"])
@pytest.mark.parametrize("edit", [None, "attribute", "dataset", "value"])
def test_an_edit_is_noticed_in_a_copy(result, kind, edit):
    def write(name):
        if kind == "rays":
            raytrace.save_rays(beam_scene({"run.rays": 1e3}), name, backend="cpu")
        else:
            raytrace.save_result(result, name)

    write("a.h5")
    with h5py.File("a.h5", "r+" if edit else "r") as file:
        if edit == "attribute":
            file.attrs["remark"] = "mine"
        elif edit == "dataset":
            file["measured"] = [1.0, 2.0]
        elif edit == "value":
            file["power" if kind == "rays" else "seeds"][0] = 77
    shutil.copy("a.h5", "b.h5")
    write("b.h5")
    assert [kept.read_bytes() for kept in Path().glob("b.kept*")] == ([Path("a.h5").read_bytes()] if edit else [])


@linux
def test_permissions_are_kept_and_heeded():
    write_text(path := Path("a.csv"), "one", "table")
    path.chmod(0o640)
    write_text(path, "two", "table")
    assert path.stat().st_mode & 0o777 == 0o640
    path.chmod(0o444)
    with pytest.raises(raytrace.InputError, match="read-only"):
        write_text(path, "three", "table")
    assert path.read_text() == "two"


def test_one_minute_is_singular(result, caplog):
    raytrace.save_result(replace(result, trace_seconds=70), "a.h5")
    write_text(Path("a.h5"), "text", "table")
    assert "held 1 minute of work" in caplog.text
