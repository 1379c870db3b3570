"""Past each limit, a refusal comes before the memory is asked for."""

import json
import subprocess
import sys

import pytest

_UNDER_A_CAP = """
import json, os, resource, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Each thread would reserve memory.
resource.setrlimit(resource.RLIMIT_DATA, (1500 * 2**20,) * 2)
from raytrace.cli.main import exit_status
print([exit_status(each) for each in json.loads(sys.argv[1])])
"""
ROW = "{count=10000,y_m=50,pitch_m=9,west_z_m=0,east_z_m=0}"
BEYOND = {
    "run surround --set field.radial_stagger.count=1000001": "at most 1e+06",
    f"run demo --set field.rows=[{','.join([ROW] * 101)}]": "at most 1,000,000",
    "run surround --set field.radial_stagger.count=10000 --set field.facets=[32,32]": "at most 10,000,000",
    "run demo --set field.layout={}/piled.csv": "in the room of one",
    "run demo --set field.layout={}/long.csv": "over 2,000,000 rows",
    "run demo --set field.layout={}/huge.csv": "larger than 100 MB",
    "run demo --set field.layout=/dev/zero": "larger than 100 MB",
    "run {}/huge.csv": "larger than 10 MB",
    "run demo --set maps.window.bins=[100000,100000]": "at most 1,000,000",
    "run demo --set window.model=solid --set maps.window={bins=[1000,1000],layers=200}": "at most 5,000,000",
    "run particles --set maps.medium={bins=[1000,1000],layers=2000}": "at most 5,000,000",
    "run particles --set maps.window.bins=[1000,1000]": "at most 500,000",
    "run demo --rays 1e16": "at most 1e+15",
    "sweep beam --vary beam.power_w=1:9000:1 --vary window.thickness_mm=1:900:1": "at most 10,000 points",
    "sweep beam --vary beam.power_w=1:9000:1 --set maps.window.bins=[500,500]": "at most 8 are allowed",
    "sweep beam --vary beam.power_w=1:1e12:1": "over 10,000 steps",
    "sweep beam --vary maps.window.bins=[10,10],[1000,1000] --vary run.seed=1:100:1": "at most 8 are allowed",
    "sweep beam --vary maps.aperture.bins=[10,10],[1000,1000] --vary run.seed=1:100:1": "can have only",
    "run surround --set field={radial_stagger={count=500},facets=[32,32]} "
    "--set sun={azimuth_deg=90,elevation_deg=2}": "pairs of facets",
    "check {}/dotted.toml": "nested too deeply",
    "check {}/many.toml": "too many keys",
    "check selective --set receiver.coating={}/dotted.toml": "nested too deeply",
    f"check beam --set beam.power_w={'[' * 2000}": "nested too deeply",
    f"check beam --set {'a.' * 2000}a=1": "nested too deeply",
    f"check beam --set beam.power_w={'9' * 5000}": "too long a number",
    f"sweep beam --vary beam.power_w={'{a=' * 2000}": "nested too deeply",
}


@pytest.mark.skipif(sys.platform != "linux", reason="caps a process's memory")
def test_each_limit_is_refused_in_one_line_under_a_memory_cap(tmp_path):
    (tmp_path / "piled.csv").write_text("x,y\n" + "0,50\n" * 50_000)
    (tmp_path / "long.csv").write_text("x,y\n" + "0,50\n" * 10_000_000)
    (tmp_path / "dotted.toml").write_text("a." * 15_000 + '"b" . ' * 5000 + "c = 1")
    (tmp_path / "many.toml").write_text("".join(f"k{line}{'.a' * 25} = 1\n" for line in range(30_000)))
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**10)
    commands = [[word.replace("{}", str(tmp_path)) for word in each.split()] for each in BEYOND]
    done = subprocess.run(
        [sys.executable, "-c", _UNDER_A_CAP, json.dumps(commands)], cwd=tmp_path, text=True, capture_output=True
    )
    assert done.stdout.strip() == str([2] * len(BEYOND)), done.stderr
    for line, words in zip(done.stderr.splitlines(), BEYOND.values(), strict=True):
        assert words in line
