"""Sunshapes and mirror errors: each must spread the light of one small mirror as its distribution says."""

import numpy as np
import pytest
import scipy.stats
from scipy.integrate import quad

import raytrace
from raytrace.optics.sunshapes import buie
from tests.helpers import assert_agrees, on_cpu, one_small_mirror, write_layout

SHARP = {"sun.shape": "point", "field.slope_error_mrad": 0}
RINGS = 10


def assert_spreads_as(scene, within, reach_mrad, margin=1e-5):
    """`within(angle_mrad)` is the share of the power within that angle. The mirror focuses on the map, 100 m away."""
    rings = {"maps.aperture": {"radius_m": reach_mrad / 10, "bins": [RINGS, 1]}}
    flux_map = on_cpu(scene.replace(rings)).maps["aperture"]
    expected = np.diff([within(angle) for angle in 1000 * np.arctan(flux_map.edges["radius"] / 100)])
    shares = (each[:, 0] * flux_map.area[:, 0] / 10 for each in (flux_map.flux, flux_map.stderr))
    assert_agrees(shares, expected, margin)


def gaussian(sigma_mrad):
    return scipy.stats.rayleigh(scale=sigma_mrad).cdf


def pillbox(half_angle_mrad):
    return lambda angle: min(angle / half_angle_mrad, 1) ** 2


@pytest.mark.parametrize(
    ("keys", "within"),
    [
        ({"sun.shape": "gaussian", "sun.sigma_mrad": 2.5}, gaussian(2.5)),
        ({"field.slope_error_mrad": 3.3, "field.slope_error_shape": "pillbox"}, pillbox(6.6)),
        ({"field.tracking_error_mrad": 1.2}, gaussian(2.4)),
        ({"field.tracking_error_mrad": 3.3, "field.tracking_error_shape": "pillbox"}, pillbox(6.6)),
        ({"field.specularity_mrad": 2.5}, gaussian(2.5)),
        ({"field.specularity_mrad": 6.6, "field.specularity_shape": "pillbox"}, pillbox(6.6)),
        (
            {"sun.shape": "gaussian", "sun.sigma_mrad": 1, "field.specularity_mrad": 2}
            | {"field.slope_error_mrad": 0.5, "field.tracking_error_mrad": 1},
            gaussian(np.linalg.norm([1, 2, 2 * 0.5, 2 * 1])),
        ),
    ],
)
def test_errors_of_the_normal_double_and_the_others_do_not(tmp_path, keys, within):
    assert_spreads_as(one_small_mirror(tmp_path, SHARP | keys), within, 10)


@pytest.mark.parametrize(
    ("error", "wide_m", "narrow_m"), [("specularity", 0.2, 0.2), ("tracking_error", 0.4, 0.4 * 0.8)]
)
def test_off_axis_only_an_error_of_the_normal_is_foreshortened(tmp_path, error, wide_m, narrow_m):
    """Across the plane of incidence it shrinks by the cosine, here 0.8."""
    keys = {f"field.{error}_mrad": 2, "field.heliostat_size_m": [0.01, 0.01], "maps.aperture.size_m": [5, 5]}
    keys |= {"sun.elevation_deg": 90 - 2 * np.degrees(np.arccos(0.8)), "maps.aperture.bins": [250, 250]}
    flux_map = on_cpu(one_small_mirror(tmp_path, SHARP | keys)).maps["aperture"]
    middles = flux_map.edges["x"][:-1] + 0.01
    x_m, y_m = (np.average(middles**2, weights=flux_map.flux.sum(axis=axis)) ** 0.5 for axis in (0, 1))
    assert (x_m, y_m) == pytest.approx((narrow_m, wide_m), rel=2e-3)  # The bins' own width adds 4e-4.


def share_within(radiance, kinks):
    def power(angle):
        return quad(lambda t: radiance(t) * np.sin(t / 500), 0, angle, points=[k for k in kinks if k < angle] or None)[
            0
        ]

    return lambda angle: power(angle) / power(kinks[-1])


@pytest.mark.parametrize("reach_mrad", [5, 45])
def test_buie_sun_has_its_published_radiance(tmp_path, reach_mrad):
    chi = 0.03264
    kappa, gamma = 0.9 * np.log(13.5 * chi) * chi**-0.3, 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1

    def radiance(t):
        return np.cos(0.326 * t) / np.cos(0.308 * t) if t <= 4.65 else np.exp(kappa) * t**gamma * (t <= 43.6)

    scene = one_small_mirror(tmp_path, SHARP | {"sun.shape": "buie", "sun.csr": 0.02})
    assert_spreads_as(scene, share_within(radiance, [4.65, 43.6]), reach_mrad)


@pytest.mark.parametrize("csr", [0, 0.005, 0.02, 0.1, 0.4, 0.7])
def test_csr_is_the_true_share_of_the_aureole(csr):
    angle, radiance = buie(csr).values()
    aureole = np.trapezoid(radiance * angle * (angle > 4.65), angle)
    assert aureole / np.trapezoid(radiance * angle, angle) == pytest.approx(csr, rel=1e-4)


def test_tabulated_radiance_is_weighted_by_the_angle(tmp_path):
    rows = [(0, 5), (3, 4), (6, 0.5), (9, 0), (20, 0)]
    scene = one_small_mirror(
        tmp_path, SHARP | {"sun.shape": write_layout(tmp_path / "sun.csv", rows, "Angle (mrad),Radiance")}
    )
    assert_spreads_as(scene, share_within(lambda t: np.interp(t, *zip(*rows, strict=True)), [3, 6, 9]), 8)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([(0, 1), (0.00465, 0)], "With no header it is read as mrad"),
        ([(-4, 1), (0, 1), (4, 1)], "each 0 or more"),
        ([(0, 1), (4, -1)], "negative"),
    ],
)
def test_bad_sunshape_is_refused(tmp_path, rows, words):
    with pytest.raises(raytrace.InputError, match=words):
        one_small_mirror(tmp_path, {"sun.shape": write_layout(tmp_path / "sun.csv", rows, "")})
