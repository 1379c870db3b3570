import shutil
import signal
import sys

import pytest

from raytrace.cli.main import exit_status
from raytrace.engine.cuda.device import NoDeviceError, cupy_with_device
from tests.helpers import lacking
from tests.host import fake_cupy


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A shell starts its background jobs deaf to Ctrl-C, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def host_gpu(monkeypatch):
    """Put g++ and the processor where CuPy and a GPU would be."""
    if not shutil.which("g++"):
        lacking("g++ is needed to run the CUDA source on the host")
    monkeypatch.setitem(sys.modules, "cupy", fake_cupy)
    fake_cupy.launches.clear()
    fake_cupy.devices_used.clear()
    return fake_cupy


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder, with no GPU. Gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "cupy", None)

    def run(*arguments):
        return exit_status([str(argument) for argument in arguments]), *capsys.readouterr()

    return run


@pytest.fixture(params=["host", pytest.param("device", marks=pytest.mark.gpu)])
def gpu(request):
    if request.param == "host":
        return request.getfixturevalue("host_gpu")
    try:
        return cupy_with_device()
    except NoDeviceError as error:
        pytest.skip(str(error))
