import pytest

from tests import emulator
from tests.emulator import Card
from tests.helpers import lacking


@pytest.fixture(scope="module")
def cupy():
    if reason := emulator.why_unavailable():
        lacking(reason)
    emulator.install()
    import cupy

    return cupy


@pytest.fixture
def machine(cupy):
    with emulator.machine([Card(), Card()]) as plugged:
        yield plugged
