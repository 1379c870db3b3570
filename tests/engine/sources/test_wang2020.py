"""Against five published ray tracers."""

import pytest

from benchmarks.wang2020 import cases_in, compare
from tests.helpers import public_data


@pytest.mark.parametrize(("series", "count"), [("A", 13), ("B", 8), ("C", 2)])
def test_power_losses_and_maps_agree_with_the_consensus(series, count):
    folder = public_data("wang2020")
    compared = {name: compare(case, folder, "cpu") for name, case in cases_in(folder).items() if name[0] == series}
    assert len(compared) == count
    assert {name: each for name, each in compared.items() if not each.passes} == {}
    assert all((each.map_rms is not None) == (series == "C") for each in compared.values())
