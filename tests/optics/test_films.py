"""Layer stacks and coatings, against the tmm package and closed forms."""

import numpy as np
import pytest
import tmm
from scipy.integrate import quad

import raytrace
from raytrace import bundled
from raytrace.optics import films
from raytrace.optics.coated_slab import CoatedSlab
from raytrace.optics.coatings import layered
from raytrace.optics.materials import constant_material
from raytrace.optics.planck import share_below
from raytrace.optics.published import PUBLISHED
from tests.helpers import write_layout

C2 = 14387.768775


def planck_share(um, kelvin):
    return (
        15
        / np.pi**4
        * quad(lambda x: x**3 / np.expm1(x), C2 / (um * kelvin), 600, epsabs=1e-14, epsrel=1e-13, limit=200)[0]
    )


@pytest.mark.parametrize("um", [0.5, 1, 2.898, 10, 17.9, 18.1, 50, 3000])
def test_planck_share_is_the_integral(um):
    assert share_below(um, 1000) == pytest.approx(planck_share(um, 1000), abs=1e-12)


def test_random_stacks_are_within_1e_9_of_tmm():
    chance, worst = np.random.default_rng(0), 0
    for _ in range(500):
        count, before = chance.integers(0, 7), chance.choice([1, 1.46])
        indices = chance.uniform(0.1, 4, count + 1) + 1j * chance.uniform(0, 4, count + 1) * (
            chance.random(count + 1) < 0.5
        )
        thicknesses, um, angle = chance.uniform(0, 150, count), chance.uniform(0.3, 10), chance.uniform(0, 1.55)
        ours = films.stack(
            np.cos(angle), um, list(zip(indices**2, thicknesses, strict=False)), indices[-1] ** 2, before**2
        )
        for at, polarisation in enumerate("sp"):
            theirs = tmm.coh_tmm(polarisation, [before, *indices], [np.inf, *thicknesses, np.inf], angle, 1000 * um)
            worst = max(worst, abs(ours.reflected[at] - theirs["r"]), abs(ours.transmittance[at] - theirs["T"]))
    assert worst < 1e-9


def test_public_stack_is_that_of_tmm_and_opaque_layers_do_not_overflow():
    layers = [{"material": {"n": 1.5}, "thickness_nm": 80}, {"material": {"n": 0.2, "k": 3}, "thickness_nm": 12}]
    ours = raytrace.load_coating({"layers": layers, "substrate": {"n": 3, "k": 3}}).reflectance(0.6, 50)
    theirs = tmm.unpolarized_RT([1, 1.5, 0.2 + 3j, 3 + 3j], [np.inf, 80, 12, np.inf], np.radians(50), 600)["R"]
    assert ours == pytest.approx(theirs, abs=1e-9)
    thick = raytrace.load_coating(
        {"layers": [{"material": {"n": 3, "k": 30}, "thickness_nm": 1e5}], "substrate": {"n": 1}}
    )
    assert thick.reflectance(0.2) == pytest.approx(abs((2 + 30j) / (4 + 30j)) ** 2)


@pytest.mark.parametrize("angle", [0, 0.9, 1.4])
def test_coated_pane_is_tmms_incoherent_slab(angle):
    glass, front, back, um = 1.46 + 2e-6j, [2.3, 0.2 + 3j], [1.3 + 0.05j], 0.7

    def face(indices, thicknesses):
        return layered(np.array([0.1, 50]), [np.full(2, each + 0j) for each in indices], thicknesses)

    coated_slab = CoatedSlab(constant_material(1.46, 0, 2e-6), 5, face(front, [30, 9]), face(back, [110]))
    indices, thicknesses = [1, *front, glass, *back, 1], [np.inf, 30, 9, 5e6, 110, np.inf]
    for own, order in ((coated_slab, 1), (coated_slab.turned(), -1)):
        theirs = [
            tmm.inc_tmm(each, indices[::order], thicknesses[::order], "iccici"[::order], angle, 1000 * um)
            for each in "sp"
        ]
        reflected, _, transmitted = own.shares(np.array(um), np.cos(angle))
        assert [reflected, transmitted] == pytest.approx(
            [np.mean([each[key] for each in theirs]) for key in "RT"], abs=1e-6
        )


def test_mixing_rules_give_the_reference_values_and_their_limits():
    assert films.maxwell_garnett(3, -5 + 10j, 0.3) == pytest.approx(4.90819 + 4.01255j, abs=1e-5)
    assert films.bruggeman(3, -5 + 10j, 0.3) == pytest.approx(3.10860 + 3.11445j, abs=1e-5)
    for rule in films.MIXING_RULES.values():
        assert [rule(3, -5 + 10j, 0), rule(3, -5 + 10j, 1), rule(2, 2, 0.4)] == pytest.approx([3, -5 + 10j, 2])


def test_cermet_layer_has_the_mixed_index():
    metal = np.sqrt(-5 + 10j)
    layer = {
        "material": {"n": 3**0.5},
        "inclusion": {"n": metal.real, "k": metal.imag},
        "fill": 0.3,
        "thickness_nm": 1e5,
    }
    index = np.sqrt(3.10860 + 3.11445j)
    coating = raytrace.load_coating({"layers": [layer | {"mixing": "bruggeman"}], "substrate": {"n": 1}})
    assert coating.reflectance(1) == pytest.approx(abs((index - 1) / (index + 1)) ** 2, abs=1e-5)


def test_two_bands_and_a_ramp_emit_by_plancks_shares():
    keys = {"absorptance": 0.95, "ir_emittance": 0.05, "cutoff_um": 2.345}
    step, ramp = raytrace.load_coating(keys), raytrace.load_coating(keys | {"ramp_um": 7})
    assert step.emittance(1100) == pytest.approx(0.05 + 0.9 * planck_share(2.345, 1100), abs=1e-9)
    assert step.solar_absorptance("blackbody:5900") == pytest.approx(0.05 + 0.9 * planck_share(2.345, 5900), abs=1e-5)
    mean_share = quad(planck_share, 2.345, 9.345, (1100,))[0] / 7
    assert ramp.emittance(1100) == pytest.approx(0.05 + 0.9 * mean_share, abs=1e-6)


def test_bare_glass_has_dunkles_hemispherical_emittance():
    """0.9082 for n = 1.5, from the closed form in Siegel and Howell."""
    n = 1.5
    exact = (
        0.5
        - (3 * n + 1) * (n - 1) / (6 * (n + 1) ** 2)
        - n**2 * (n**2 - 1) ** 2 / (n**2 + 1) ** 3 * np.log((n - 1) / (n + 1))
        + 2 * n**3 * (n**2 + 2 * n - 1) / ((n**2 + 1) * (n**4 - 1))
        - 8 * n**4 * (n**4 + 1) / ((n**2 + 1) * (n**4 - 1) ** 2) * np.log(n)
    )
    assert raytrace.load_coating({"layers": [], "substrate": {"n": n}}).emittance(700) == pytest.approx(exact, abs=1e-7)


def test_measured_curve_holds_its_ends_and_says_so_unless_given_tails(tmp_path):
    file = write_layout(tmp_path / "r.csv", [(2500, 40), (300, 10)], "Wavelength (nm),%R")
    held, told = raytrace.load_coating(file), raytrace.load_coating({"file": file, "tails": [0.1, 0.95]})
    assert held.reflectance([0.2, 1.4, 20]) == pytest.approx([0.1, 0.25, 0.4])
    assert f"{1 - planck_share(2.5, 800):.1%} of black radiation at 800 K" in held.notes(temperature_k=800)[0]
    assert told.reflectance(20) == pytest.approx(0.95) and not told.notes(temperature_k=800)


def test_optimiser_finds_the_quarter_wave(tmp_path):
    line = write_layout(tmp_path / "line.csv", [(0.595, 0), (0.6, 1), (0.605, 0)], "wavelength_um,irradiance")
    film = raytrace.load_coating({"layers": [{"material": {"n": 1.3}, "thickness_nm": 20}], "substrate": {"n": 1.69}})
    best = film.optimized(1000, 0, spectrum=line, window=True)
    assert (
        best.keys["layers"][0]["thickness_nm"] == pytest.approx(600 / 4 / 1.3, abs=1.5) and best.reflectance(0.6) < 1e-4
    )


def test_optimiser_beats_a_search_by_grid_and_its_file_is_a_coating(cli):
    def merit(coating):
        return raytrace.absorbers.merit(
            float(coating.solar_absorptance()), float(coating.emittance(600)), 1e4, 600
        ).merit

    keys = raytrace.load_coating("ama").keys
    assert cli("coating", "optimize", "ama", "--flux-w-m2", 1e4, "--temperature-k", 600, "-o", "best.toml")[0] == 0
    trials = [(outer, metal, 70) for outer in (60, 90) for metal in (3, 6, 30)]
    stacks = [[layer | {"thickness_nm": nm} for layer, nm in zip(keys["layers"], each, strict=True)] for each in trials]
    assert merit(raytrace.load_coating("best.toml")) > max(
        merit(raytrace.load_coating(keys | {"layers": each})) for each in stacks
    )


@pytest.mark.parametrize("name", sorted(set(bundled.catalogue(bundled.COATINGS)) - {"antireflection"}))
def test_bundled_stack_is_selective(name):
    coating = raytrace.load_coating(name)
    assert coating.solar_absorptance() > 5 * coating.emittance(600) > 0


def test_olsons_stack_emits_about_the_five_percent_that_he_measured():
    assert raytrace.load_coating("mo-silica").emittance(400) == pytest.approx(0.05, abs=0.02)


def test_published_coating_gets_no_spectrum_until_the_user_gives_a_cutoff():
    with pytest.raises(raytrace.InputError, match="Choose a cutoff"):
        raytrace.load_coating("black-chrome")
    assert raytrace.load_coating({"preset": "black-nickel", "cutoff_um": 2}).reflectance([1, 3]) == pytest.approx(
        [0.04, 0.9]
    )
    assert all(each.source and each.totals[0] > each.totals[1] for each in PUBLISHED.values())


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"absorptance": 1.2}, "absorptance = 1.2 is too large. Use at most 1"),
        ({"absorptance": 0.9, "cutoff_um": 2}, "both ir_emittance and cutoff_um"),
        ({"absorptance": 0.9, "ir_emittance": 0.1, "cutoff_um": 2000}, "Use at most 50"),
        ({"layers": [{"material": {"n": 1.3}, "thickness_nm": -5}], "substrate": {"n": 2}}, "-5 is too small"),
        ({"layers": []}, "needs substrate"),
        ({"absorptance": 0.9, "tails": [0, 1]}, "no effect beside absorptance"),
        ({"absorbtance": 0.9}, "Did you mean absorptance"),
        ({"file": "r.csv"}, "shares from -0.5 to 0.3, outside 0 to 1"),
        ("Mo-Silica", "Did you mean mo-silica"),
    ],
)
def test_bad_coating_gets_a_plain_message(cli, tmp_path, keys, words):
    write_layout(tmp_path / "r.csv", [(1, -0.5), (2, 0.3)], "wavelength_um,reflectance")
    with pytest.raises(raytrace.InputError, match=words):
        raytrace.load_coating(keys)
