"""The solid window, against closed forms and a separate float64 tracer's values."""

import numpy as np
import pytest
from scipy.integrate import quad

import raytrace
from raytrace.optics.slab import slab
from raytrace.scene.shapes import shell_of
from tests.helpers import assert_agrees, beam_scene, on_cpu, window
from tests.jones import solid_cap

SOLID = {"window.model": "solid", "sun.wavelength_um": 0.5}
FATES = ("window_reflected", "window_absorbed", "window_transmitted", "seal")


@pytest.mark.parametrize(
    ("shape", "shares"),
    [
        ("flat", (0.0672, 0.0076, 0.9208, 0.0044)),
        (45, (0.0670, 0.0082, 0.9244, 0.0004)),
        (60, (0.0501, 0.0087, 0.9407, 0.0006)),
        (90, (0.0258, 0.0094, 0.9644, 0.0004)),
        ("ellipsoid", (0.0428, 0.0088, 0.9481, 0.0004)),
    ],
)
def test_lambertian_beam_matches_reference(shape, shares):
    """The reference has a standard error of 0.0002, and two of those are allowed, as for the thin window."""
    ledger = on_cpu(beam_scene(SOLID | window(shape) | {"beam.cone_deg": 30})).power_w
    for name, expected in zip(FATES, shares, strict=True):
        assert_agrees(ledger[name], expected, margin=2 * 2e-4)


@pytest.mark.parametrize(("cap_deg", "cone_deg"), [(45, 30), (80, 90)])
def test_cap_agrees_with_a_tracer_of_electric_fields(cap_deg, cone_deg):
    ledger, rays = on_cpu(beam_scene(SOLID | window(cap_deg) | {"beam.cone_deg": cone_deg})).power_w, 1_000_000
    for name, expected in zip(FATES, solid_cap(cap_deg, cone_deg, rays), strict=True):
        assert_agrees(ledger[name], expected, expected_stderr=np.sqrt(expected * (1 - expected) / rays))


def narrow_beam_on_a_plate(keys):
    return on_cpu(beam_scene(SOLID | window("flat") | {"beam.gaussian_sigma_m": 0.05} | keys))


@pytest.mark.parametrize(
    ("degrees", "transmitted", "absorbed"),
    [(0, 0.84351, 0.09484), (30, 0.83599, 0.10058), (60, 0.75573, 0.11550), (75, 0.53915, 0.11945)],
)
def test_plate_is_the_slab_away_from_its_rim(degrees, transmitted, absorbed):
    ledger = narrow_beam_on_a_plate({"beam.incidence_deg": degrees, "window.material.absorption_per_m": 4}).power_w
    assert_agrees(ledger["window_transmitted"], transmitted, margin=6e-6)
    assert_agrees(ledger["window_absorbed"], absorbed, margin=6e-6)


@pytest.mark.parametrize("wavelength_um", [2.73, 4.5, 8.0, 9.0, 21])
def test_plate_is_the_slab_where_glass_is_dark_or_metallic(wavelength_um):
    result = narrow_beam_on_a_plate(
        {"beam.incidence_deg": 50, "window.material": "high-oh-silica", "sun.wavelength_um": wavelength_um}
    )
    index = raytrace.load_material("high-oh-silica").index(wavelength_um)
    for name, expected in zip(FATES, slab(np.cos(np.radians(50)), index, wavelength_um, 25), strict=False):
        assert_agrees(result.power_w[name], expected, margin=2e-6)


@pytest.mark.parametrize("thickness_mm", [0.025, 0.001])
@pytest.mark.parametrize(("cap_deg", "reflected"), [(60, 0.04656), (90, 0.02550)])
def test_very_thin_cap_keeps_light_polarised_between_hits(cap_deg, reflected, thickness_mm):
    """The thin model, which forgets, gives 0.04267 and 0.02062."""
    glass = {"window.thickness_mm": thickness_mm, "window.material.absorption_per_m": 0.3 * 25 / thickness_mm}
    ledger = on_cpu(beam_scene(SOLID | window(cap_deg) | glass | {"run.rays": 1e7})).power_w
    assert_agrees(ledger["window_reflected"], reflected, margin=5e-6)


@pytest.mark.parametrize("per_m", [0.3, 40, 4000])
def test_heat_falls_through_a_plate_by_bouguers_law(per_m):
    keys = {
        "window.material.absorption_per_m": per_m,
        "beam.gaussian_sigma_m": None,
        "maps.window": {"bins": [1, 1], "layers": 10},
    }
    glass = narrow_beam_on_a_plate(keys).volumes["window"]
    r, kept = (0.46 / 2.46) ** 2, np.exp(-per_m * glass.edges["layer"])
    onward = (1 - r) / (1 - (r * kept[-1]) ** 2) * -np.diff(kept)
    expected = (onward + r * kept[-1] * onward[::-1]) / (np.pi * 0.85**2 * 0.0025)
    assert_agrees((glass.power.ravel(), glass.stderr.ravel()), expected, margin=1e-6 * expected.max())


def test_oblique_light_crosses_a_plate_along_snells_path():
    keys = {
        "beam.incidence_deg": 60,
        "beam.gaussian_sigma_m": 0.001,
        "window.thickness_mm": 200,
        "maps.window.bins": [850, 2],
    }
    flux_map = narrow_beam_on_a_plate(keys).maps["window_transmitted"]
    brightest = np.argmax((flux_map.flux * flux_map.area)[:, 0])
    assert flux_map.edges["radius"][brightest] == pytest.approx(
        0.2 * np.tan(np.arcsin(np.sin(np.pi / 3) / 1.46)), abs=1e-3
    )


@pytest.mark.parametrize("shape", [30, 90, "ellipsoid"])
@pytest.mark.parametrize("thickness_mm", [25, 300])
def test_even_heating_gives_the_same_density_in_every_cell(shape, thickness_mm):
    """Faint glass of index 1 turns and dims nothing. So the cells that the kernels find have the volumes on file."""
    keys = {"window.material": {"n": 1, "absorption_per_m": 1e-3}, "window.thickness_mm": thickness_mm}
    glass = on_cpu(beam_scene(SOLID | window(shape) | keys | {"maps.window": {"bins": [8, 1], "layers": 4}})).volumes[
        "window"
    ]
    in_the_beam = np.s_[:, :3]
    expected = 1e-3 / (np.pi * 0.85**2)
    assert_agrees((glass.power[in_the_beam], glass.stderr[in_the_beam]), expected, margin=1e-3 * expected)


@pytest.mark.parametrize(
    ("shape", "volume"),
    [
        ("flat", np.pi * 0.85**2 * 0.025),
        (30, 2 / 3 * np.pi * (1 - np.cos(np.pi / 6)) * (1.725**3 - 1.7**3)),
        ("ellipsoid", 2 / 3 * np.pi * (0.875**2 * (0.85 / 2**0.5 + 0.025) - 0.85**3 / 2**0.5)),
    ],
)
def test_cells_fill_the_glass(shape, volume):
    assert shell_of(beam_scene(window(shape)).window, 0.85).volumes(3, 7).sum() == pytest.approx(volume, rel=1e-5)


def test_seal_takes_the_crescent_that_refraction_carries_past_the_rim():
    """Clear glass of index 1: what is outside the shifted circle meets the seal, on the side the beam leans to."""
    keys = {"beam.incidence_deg": 45, "window.material": {"n": 1, "absorption_per_m": 0}, "maps.window.bins": [1, 2]}
    result = on_cpu(beam_scene(SOLID | window("flat") | keys))
    overlap = 4 * quad(lambda y: np.sqrt(0.85**2 - y * y), 0.025 / 2, 0.85)[0]
    assert_agrees(result.power_w["seal"], 1 - overlap / (np.pi * 0.85**2))
    assert result.histograms["seal"].power == pytest.approx([result.power_w["seal"].value, 0], abs=1e-5)


def test_light_trapped_by_total_reflection_ends_on_the_seal():
    """In concentric spheres no ray can be trapped. In a thick, flat ellipsoid some is, and the ledger still closes."""
    keys = {
        "window.depth_m": 0.1,
        "window.thickness_mm": 300,
        "window.material": {"n": 3, "absorption_per_m": 0},
        "beam.cone_deg": 90,
    }
    ledger = on_cpu(beam_scene(SOLID | window("ellipsoid") | keys)).power_w
    assert ledger["seal"].value > 0.01 and ledger["window_absorbed"].value == 0
    assert_agrees(np.sum([ledger[name] for name in (*FATES, "truncated")], axis=0), 1)


def test_layers_add_up_to_the_map_and_the_ledger():
    result = on_cpu(beam_scene({"window.model": "solid", "window.material": "generic-quartz", "beam.cone_deg": 40}))
    glass, flux_map = result.volumes["window"], result.maps["window_absorbed"]
    assert np.sum(glass.power * glass.volume, axis=0) == pytest.approx(flux_map.flux * flux_map.area)
    assert result.histograms["seal"].power.sum() == pytest.approx(result.power_w["seal"].value)
