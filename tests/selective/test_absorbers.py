"""The four papers' closed forms."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

import raytrace
from raytrace import absorbers
from tests.helpers import assert_agrees, beam_scene, on_cpu

SIGMA = 5.670374419e-8
KELVIN = [(fahrenheit + 459.67) / 1.8 for fahrenheit in (1000, 1500, 2000, 2500)]
ABRAMS_TABLE_1 = {
    0.01: (1.8, 1.2, 0.9, 0.7),
    0.05: (2.2, 1.5, 1.1, 0.9),
    0.10: (2.5, 1.7, 1.3, 1.0),
    0.30: (3.2, 2.1, 1.6, 1.2),
    0.50: (3.6, 2.4, 1.7, 1.3),
    0.80: (4.2, 2.7, 2.0, 1.5),
    1.00: (4.5, 2.9, 2.1, 1.6),
    5.00: (13.5, 6.9, 4.3, 3.0),
    10.0: (None, 24.0, 9.7, 5.6),
}


def equation_15(flux, kelvin, sigma=SIGMA, c2=14387.768775):
    return brentq(lambda um: flux / sigma / 5900**4 - np.expm1(c2 / um / 5900) / np.expm1(c2 / um / kelvin), 0.3, 50)


@pytest.mark.parametrize("megawatts", ABRAMS_TABLE_1)
def test_abrams_table_1(megawatts):
    """His equation gives his figures with his constants, and ours with today's."""
    for kelvin, printed in zip(KELVIN, ABRAMS_TABLE_1[megawatts], strict=True):
        if printed is None:
            with pytest.raises(raytrace.InputError, match="no cutoff under 50 um"):
                absorbers.efficiency(1e6 * megawatts, kelvin)
            continue
        assert equation_15(1e6 * megawatts, kelvin, 5.6693e-8, 14388) == pytest.approx(printed, abs=0.051)
        ours = absorbers.efficiency(1e6 * megawatts, kelvin).cutoff_um
        assert ours == pytest.approx(equation_15(1e6 * megawatts, kelvin), rel=1e-4)


def test_abrams_example_and_sensitivities():
    found = absorbers.efficiency(1e5, KELVIN[0])
    assert (found.efficiency, found.grey_efficiency, found.gain) == pytest.approx((0.893, 0.717, 0.245), abs=5e-4)
    darker = absorbers.efficiency(1e5, KELVIN[0], absorptance=0.96).efficiency
    leakier = absorbers.efficiency(1e5, KELVIN[0], ir_emittance=0.06).efficiency
    assert (np.array([darker, leakier]) - found.efficiency) / 0.01 == pytest.approx(found[-2:])
    assert found.per_absorptance + found.per_emittance == pytest.approx(1 - SIGMA * KELVIN[0] ** 4 / 1e5)


@pytest.mark.parametrize(("suns", "kelvin", "um"), [(1, 730, 1.66), (10, 1229, 1.09)])
def test_olson_corrected(cli, suns, kelvin, um):
    found = json.loads(cli("coating", "stagnation", "--concentration", suns, "--ir-emittance", 0.05, "--json")[1])
    assert found["temperature_k"] == pytest.approx(kelvin, abs=0.5) and found["cutoff_um"] == pytest.approx(
        um, abs=0.005
    )


def test_olsons_own_figures_come_from_sunlight_divided_by_pi():
    """He gives 550 K for one sun to the nearest ten or so, and 957 K for ten."""
    one, ten = (absorbers.stagnation(suns / np.pi, ir_emittance=0.05).temperature_k for suns in (1, 10))
    assert one == pytest.approx(550, abs=10) and ten == pytest.approx(957, abs=0.5)


def test_best_stagnation_beats_every_local_optimum():
    others = [
        absorbers.stagnation(3, ir_emittance=0.05, cutoff_um=um).temperature_k for um in np.arange(0.8, 2.6, 0.02)
    ]
    assert 0 <= absorbers.stagnation(3, ir_emittance=0.05).temperature_k - max(others) < 1


def test_grey_stagnation_with_conduction_balances():
    keys = {"absorptance": 0.8, "ir_emittance": 0.8, "cutoff_um": 2, "surroundings_k": 300, "conduction_w_m2_k": 7}
    kelvin = absorbers.stagnation(5, irradiance_w_m2=1000, **keys).temperature_k
    assert 0.8 * SIGMA * (kelvin**4 - 300**4) + 7 * (kelvin - 300) == pytest.approx(0.8 * 5000)


def test_el_refaies_identities():
    flux, loss = 4e4, SIGMA * (700**4 - 300**4)

    def gain(absorptance, at_flux):
        return absorbers.gain(absorptance, 0.1, at_flux, 700, reference_absorptance=0.9, surroundings_k=300)

    found = gain(0.8, flux)
    assert found.gain == pytest.approx((0.8 * flux - 0.1 * loss) / (0.9 * (flux - loss)) - 1)
    assert found[1:5] == pytest.approx((8, 0.72, 1 / 9, flux / loss))
    assert gain(0.1 * found.least_selectivity, flux).gain == pytest.approx(0, abs=1e-12)
    assert gain(0.8, found.greatest_flux_ratio * loss).gain == pytest.approx(0, abs=1e-12)
    assert gain(0.95, flux).greatest_flux_ratio == np.inf


def test_workshops_groove_and_its_beta():
    assert absorbers.groove_absorptance(0.9) == pytest.approx((0.995, 0.947), abs=5e-4)
    assert absorbers.groove_absorptance(0.3, 90, 0).specular == pytest.approx(1 - 0.7**2)
    assert absorbers.groove_absorptance(0.3, 180, 60) == pytest.approx((0.3, 0.3))
    assert 1 - absorbers.merit(1, 1, 0.8 * 50 * 1000, 623).merit == pytest.approx(0.214, abs=5e-4)
    assert absorbers.cavity_absorptance(0.95, 10) == pytest.approx(1 - 0.05 / (10 - 0.05 * 9))


@pytest.mark.parametrize("ramp_um", [0, 7])
def test_benefit_is_the_best_merit_of_such_a_coating(ramp_um):
    def merit(um):
        coating = raytrace.load_coating(
            {"absorptance": 0.95, "ir_emittance": 0.05, "cutoff_um": um, "ramp_um": ramp_um}
        )
        return absorbers.merit(float(coating.solar_absorptance()), float(coating.emittance(800)), 1e5, 800)

    found = absorbers.benefit([1e4, 1e5], [800], ramp_um=ramp_um)
    assert found.benefit[1, 0] == pytest.approx(merit(float(found.cutoff_um[1, 0])).benefit, abs=2e-5)
    assert found.benefit[1, 0] > max(merit(um).benefit for um in np.arange(0.5, 4, 0.25).tolist()) - 2e-5
    assert found.reference_merit[0, 0] < 0 and found.benefit[0, 0] == found.merit[0, 0]


@pytest.mark.parametrize("grid", ["polar", "cartesian"])
def test_best_aperture_for_a_gaussian_spot(grid):
    keys = {"window": None, "beam.power_w": 1e6, "beam.gaussian_sigma_m": 0.3, "aperture.radius_m": 1.5}
    result = on_cpu(beam_scene(keys | {"maps.aperture": {"grid": grid, "bins": [100, 100]}}))
    best, kept, excess = absorbers.best_aperture(result, 1300), 0.95 / (1 - 0.05 * 0.9), 1300 - 293.15
    loss = kept * SIGMA * (1300**4 - 293.15**4) + (0.6 * excess ** (1 / 3) + 2 * 2 + 10 * 0.58) * excess
    exact = minimize_scalar(lambda r: kept * 1e6 * np.expm1(-(r**2) / 0.18) + loss * np.pi * r * r, bounds=(0, 1.5))
    assert best.loss_w_m2 == pytest.approx(loss)
    assert_agrees(best.radius_m, exact.x, margin=0.002)  # A fifteenth of a bin.
    assert_agrees(best.net_w, -exact.fun, margin=500)
    for kelvin, words in ((3000, "more than any radius gains"), (293.15, "where the map ends")):
        with pytest.raises(raytrace.InputError, match=words):
            absorbers.best_aperture(result, kelvin)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("efficiency --flux-w-m2 1e7 --temperature-k 800", "no cutoff under 50 um"),
        ("efficiency --flux-w-m2 -1 --temperature-k 800", "flux_w_m2 = -1 is out of range"),
        ("efficiency --flux-w-m2 1e5 --temperature-k 800 --absorptance nan", "absorptance = nan"),
        ("stagnation --ir-emittance 1", "No cutoff is best"),
        ("stagnation --spectrum blackbody:5778", "Give irradiance_w_m2"),
        ("stagnation --spectrum blackbody:5778 --irradiance-w-m2 1361", "the shorter, the better"),
        ("gain black-chrome --flux-w-m2 1e3 --temperature-k 800", "delivers no heat"),
        ("merit ama --emittance 0.1 --flux-w-m2 1e3 --temperature-k 800", "either a coating, or"),
        ("optimize {absorptance=0.5} --flux-w-m2 1e3 --temperature-k 800", "Only a stack"),
        ("show ama --angle-deg 95", "0 to 90"),
    ],
)
def test_point_with_no_answer_gets_one_line(cli, arguments, words):
    status, out, err = cli("coating", *arguments.split())
    assert (status, out, err.count("\n")) == (2, "", 1) and words in err


def test_table_keeps_its_other_rows_when_one_has_no_optimum(cli):
    found = json.loads(cli("coating", "efficiency", "--flux-w-m2", "1e5,1e7", "--temperature-k", 811, "--json")[1])
    assert [row["cutoff_um"] for row in found["rows"]] == [pytest.approx(2.53, abs=0.005), None] and len(
        found["notes"]
    ) == 1
