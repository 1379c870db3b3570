"""Closed forms. Reference values were computed with a separate float64 program."""

import numpy as np
import pvlib
import pytest

from raytrace.optics import spectra
from raytrace.optics.materials import MATERIALS, constant_material, named_material, refractive_index
from raytrace.optics.slab import slab

SLAB = [(0, 0.84351, 0.09484), (30, 0.83599, 0.10058), (60, 0.75573, 0.11550), (75, 0.53915, 0.11945)]
ABSORBED_PERCENT = {
    "low-oh-quartz": {10: 0.43, 25: 0.67, 40: 0.81},
    "high-oh-silica": {10: 0.79, 25: 1.36, 40: 1.70},
    "generic-quartz": {10: 2.34, 25: 5.27, 40: 7.89},
}


@pytest.mark.parametrize(("degrees", "transmitted", "absorbed"), SLAB)
@pytest.mark.parametrize("wavelength_um", [0.3, 2.0])
def test_slab_matches_reference(degrees, transmitted, absorbed, wavelength_um):
    index = refractive_index(constant_material(1.46, 4), np.array(wavelength_um))
    shares = slab(np.cos(np.radians(degrees)), index, wavelength_um, 25)
    assert (shares.transmitted, shares.absorbed) == pytest.approx((transmitted, absorbed), abs=5e-6)


@pytest.mark.parametrize(("n", "k"), [(0.4, 1.3), (2.5, 0.9)])
def test_opaque_slab_reflects_as_one_face(n, k):
    shares = slab(1.0, n + 1j * k, 9.0, 25)
    assert shares.reflected == pytest.approx(((n - 1) ** 2 + k**2) / ((n + 1) ** 2 + k**2))
    assert shares.transmitted == 0


@pytest.mark.parametrize("name", MATERIALS)
def test_shares_are_physical_from_ultraviolet_to_far_infrared_and_at_grazing(name):
    wavelength_um = np.geomspace(0.1, 50, 500)[:, None]
    shares = np.array(
        slab(np.linspace(0, 1, 21), refractive_index(named_material(name), wavelength_um), wavelength_um, 25)
    )
    assert shares.min() > -1e-12
    assert shares[0, :, 0] == pytest.approx(1)


@pytest.mark.parametrize("name", MATERIALS)
@pytest.mark.parametrize("thickness_mm", [10, 25, 40])
def test_quartz_absorbs_the_reference_share_of_sunlight(name, thickness_mm):
    wavelength_um, irradiance = spectra.standard_spectrum("g173-direct").values()
    absorbed = slab(1.0, refractive_index(named_material(name), wavelength_um), wavelength_um, thickness_mm).absorbed
    percent = 100 * np.trapezoid(absorbed * irradiance, wavelength_um) / np.trapezoid(irradiance, wavelength_um)
    assert percent == pytest.approx(ABSORBED_PERCENT[name][thickness_mm], abs=0.01)  # The last figure given.


@pytest.mark.parametrize(("name", "column"), spectra.STANDARD_SPECTRA.items())
def test_spectra_are_pvlibs(name, column):
    theirs, ours = pvlib.spectrum.get_reference_spectra()[column], spectra.standard_spectrum(name)
    assert ours["wavelength_um"] == pytest.approx(theirs.index / 1000)
    assert ours["irradiance"] == pytest.approx(theirs.to_numpy() * 1000)


def test_a_quarter_of_a_blackbody_lies_below_wiens_peak():
    below, _ = spectra.shares_between(spectra.blackbody_spectrum(5900), np.array([0.1, 2897.77 / 5900, 50]))
    assert below == pytest.approx(0.25005, abs=5e-5)
