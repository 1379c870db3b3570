"""A window's steady temperature under its traced loads. docs/window-temperature.md gives the model and its limits."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from raytrace.arrays import Array
from raytrace.errors import InputError
from raytrace.optics.spectra import within_bands
from raytrace.results.result import Estimate, Estimates, Readings, WindowTemperature
from raytrace.scene.loading import Scene, slab_of
from raytrace.scene.sections.heat import Cooling
from raytrace.scene.shapes import shell_of
from raytrace.thermal.glass import Radiator, radiator

_NOISE_SAMPLES = 32
_SETTLED_K = 1e-4
_RUNAWAY_K = 1e5
_STRONGEST_W_M2_K = 1e7


def with_window_heat(scene: Scene, readings: Readings) -> tuple[Readings, WindowTemperature | None]:
    """With the map of what the window emits, if it has a temperature."""
    window = scene.window
    if window is None or (window.cooling is None and window.temperature_k is None):
        return readings, None
    absorbed = readings.maps["window_infrared"]
    if window.cooling is None:
        kelvin = np.full((scene.maps.window.layers + 1, *absorbed.flux.shape), window.temperature_k)
        temperature, flux, stderr = None, _radiator(scene, readings).emitted_w_m2(kelvin).sum(axis=0), 0 * absorbed.area
    else:
        temperature, (flux, stderr) = WindowHeat(scene, readings).findings()
    emitted = replace(absorbed, flux=flux, stderr=stderr)
    return readings._replace(maps={**readings.maps, "window_emitted": emitted}), temperature


def _radiator(scene: Scene, readings: Readings) -> Radiator:
    assert scene.window is not None
    edges_um, maps = readings.histograms["infrared_front_spectrum"].edges["wavelength"], scene.maps.window
    slab = radiator(slab_of(scene), edges_um, maps.layers)
    if scene.window.model == "thin":
        return slab
    # A solid window's back absorbs over its own, larger area, so it must emit over that too.
    shell = shell_of(scene.window, scene.aperture.radius_m or 0)
    radius_m, z_m = shell.section(np.linspace(0, 1, maps.bins[0] + 1), np.array([0, shell.thickness_m]))
    front, back = (radius_m[:, 1:] + radius_m[:, :-1]) * np.hypot(np.diff(radius_m), np.diff(z_m))
    return slab._replace(back_area=(back / front)[:, None])


class WindowHeat:
    """Arrays are by [node, ring, sector], in W or K.

    Part of the infrared load is the window's own glow, come back. That part is scaled with all that it emits.
    """

    def __init__(self, scene: Scene, readings: Readings) -> None:
        from raytrace.thermal.mesh import Mesh

        assert scene.window is not None and scene.window.cooling is not None
        self._cooling, self._readings, self._radiator = scene.window.cooling, readings, _radiator(scene, readings)
        shell, layers = shell_of(scene.window, scene.aperture.radius_m or 0), scene.maps.window.layers
        self._mesh = Mesh(shell, layers, scene.maps.window.bins, self._cooling.conductivity_w_m_k)
        self._area_m2 = readings.maps["window_absorbed"].area

        solar_um = within_bands(readings.histograms["absorbed_spectrum"].edges["wavelength"])[1]
        by_band = (slab_of(scene).heat_by_depth(solar_um, 1.0, layers).mean(axis=1), *self._radiator.depths)
        self._solar_depths, self._front_depths, self._back_depths = (
            np.average(depths, 0, readings.histograms[f"{name}_spectrum"].power + 1e-30)[:, None, None]
            for depths, name in zip(by_band, ("absorbed", "infrared_front", "infrared_back"), strict=True)
        )
        own_w = self._front_depths * self._infrared("own")
        self._returned = own_w / (readings.thermal_w["window_emitted"].value or 1)
        self._solar_w, infrared_w = self._loads()
        self._infrared_w = infrared_w - own_w
        self.kelvin = self._solve(self._cooling, np.full(self._mesh.shape, 1000.0))

    def emission_by_band(self) -> Array:
        return self._radiator.emission_by_band(self.kelvin)

    def findings(self) -> tuple[WindowTemperature, Estimates]:
        """With the flux that it emits. Errors come from solving again under loads that are shaken by their own."""
        kelvin, chance, solve = self.kelvin, np.random.default_rng(0), self._linearised(self._cooling, self.kelvin)
        heat, emitted = self._heat(kelvin, self._solar_w, self._infrared_w), self._emitted(kelvin).sum(axis=0)
        squares = [np.zeros_like(each) for each in (kelvin, emitted, np.array(list(heat.values())))]
        for _ in range(_NOISE_SAMPLES):
            solar_w, infrared_w = self._loads(chance)
            shaken = kelvin + solve(solar_w + infrared_w)
            moved = self._heat(shaken, self._solar_w + solar_w, self._infrared_w + infrared_w)
            changes = (
                shaken - kelvin,
                self._emitted(shaken).sum(axis=0) - emitted,
                np.array([moved[name] - heat[name] for name in heat]),
            )
            squares = [so_far + np.square(change) for so_far, change in zip(squares, changes, strict=True)]
        stderr, emitted_stderr, heat_stderr = (np.sqrt(each / _NOISE_SAMPLES) for each in squares)

        peak = _peak(kelvin, stderr)
        figures = {"window_peak_k": peak, "window_margin_k": Estimate(self._cooling.limit_k - peak.value, peak.stderr)}
        figures |= {f"{face}_needed_w_m2_k": self._needed(f"{face}_w_m2_k", stderr) for face in ("front", "back")}
        temperature = WindowTemperature(
            kelvin=kelvin,
            stderr=stderr,
            edges={**self._readings.maps["window_absorbed"].edges, "layer": self._mesh.depths_m},
            heat_w={name: Estimate(heat[name], float(error)) for name, error in zip(heat, heat_stderr, strict=True)},
            figures=figures,
        )
        return temperature, Estimates(emitted / self._area_m2, emitted_stderr / self._area_m2)

    def _infrared(self, name: str, chance: np.random.Generator | None = None) -> Array:
        """All that emits is round, so the mean round each ring loses only noise."""
        each = self._readings.maps[f"window_infrared_{name}"]
        stderr = np.linalg.norm(each.stderr, axis=1, keepdims=True) / each.flux.shape[1]
        return _drawn(each.flux.mean(axis=1, keepdims=True), stderr, chance) * self._area_m2

    def _loads(self, chance: np.random.Generator | None = None) -> tuple[Array, Array]:
        """Sunlight and infrared; or with `chance`, a draw of their noise."""
        solar = self._readings.maps["window_absorbed"]
        infrared_w = self._front_depths * self._infrared("front", chance)
        infrared_w += self._back_depths * self._infrared("back", chance)
        if (glass := self._readings.volumes.get("window")) is None:
            return self._solar_depths * _drawn(solar.flux, solar.stderr, chance) * solar.area, infrared_w
        halves_w = np.pad(_drawn(glass.power, glass.stderr, chance) * glass.volume / 2, ((1, 1), (0, 0), (0, 0)))
        return halves_w[1:] + halves_w[:-1], infrared_w

    def _emitted(self, kelvin: Array) -> Array:
        return self._radiator.emitted_w_m2(kelvin) * self._area_m2

    def _sinks(self, cooling: Cooling) -> Iterator[tuple[str, Array, float]]:
        """Each one's name, the nodes' conductances to it, and its temperature."""
        mesh, (front, back, rim) = self._mesh, np.zeros((3, *self._mesh.shape[:2], 1))
        front[0, :, 0], back[-1, :, 0] = cooling.front_w_m2_k * mesh.front_m2, cooling.back_w_m2_k * mesh.back_m2
        if cooling.rim_k is not None:
            rim[:, -1, 0] = 1 / (1 / mesh.to_rim_w_k + 1 / (mesh.rim_m2 * (cooling.rim_w_m2_k or np.inf)))
        yield from (("front", front, cooling.front_k), ("back", back, cooling.back_k), ("rim", rim, cooling.rim_k or 0))

    def _heat(self, kelvin: Array, solar_w: Array, infrared_w: Array) -> dict[str, float]:
        emitted_w = self._emitted(kelvin).sum()
        heat = {
            "solar": solar_w.sum(),
            "infrared": infrared_w.sum() + self._returned.sum() * emitted_w,
            "emitted": emitted_w,
        }
        heat |= {name: np.sum(leaks * (kelvin - sink_k)) for name, leaks, sink_k in self._sinks(self._cooling)}
        return {name: float(watts) for name, watts in heat.items()}

    def _linearised(self, cooling: Cooling, kelvin: Array) -> Callable[[Array], Array]:
        """From a small change of the loads to that of the temperatures. Sherman and Morrison's rule adds the return."""
        slope = self._emitted(kelvin + 0.5) - self._emitted(np.maximum(kelvin - 0.5, 0))
        # A trace of a leak keeps a cold, uncooled window's equations solvable.
        solve = self._mesh.solver(slope + sum(leaks for _, leaks, _ in self._sinks(cooling)) + 1e-7 * self._area_m2)
        echo = solve(self._returned)
        echo /= max(1 - np.sum(slope * echo), 0.01)
        return lambda load_w: (change := solve(load_w)) + echo * np.sum(slope * change)

    def _solve(self, cooling: Cooling, kelvin: Array) -> Array:
        """By Newton's method, from those temperatures."""
        for _ in range(100):
            emitted_w = self._emitted(kelvin)
            gained_w = self._solar_w + self._infrared_w + self._returned * emitted_w.sum() - emitted_w
            gained_w -= self._mesh.conducted(kelvin) + sum(
                leaks * (kelvin - at) for _, leaks, at in self._sinks(cooling)
            )
            step = np.clip(self._linearised(cooling, kelvin)(gained_w), -0.9 * kelvin, kelvin + 100)
            kelvin = kelvin + step
            if np.abs(step).max() < _SETTLED_K or np.abs(gained_w).sum() < 1e-9 * self._area_m2.sum():
                return kelvin
            if kelvin.max() > _RUNAWAY_K:
                break
        raise InputError("The window cannot shed the heat that it absorbs, so it has no steady temperature. Cool it.")

    def _needed(self, key: str, stderr: Array) -> Estimate:
        """The coefficient on one face that holds the peak at the limit, all else unchanged. Infinite if none does."""
        from scipy.optimize import brentq

        last = self.kelvin

        def excess_k(level: float) -> float:
            nonlocal last
            try:
                last = self._solve(self._cooling.model_copy(update={key: np.expm1(level)}), last)
            except InputError:
                return _RUNAWAY_K
            return _peak(last, stderr).value - self._cooling.limit_k

        if excess_k(0) <= 0:
            return Estimate(0.0, 0.0)
        if excess_k(strongest := np.log1p(_STRONGEST_W_M2_K)) > 0:
            return Estimate(np.inf, np.nan)
        level = brentq(excess_k, 0, strongest, xtol=1e-4)
        slope = max((excess_k(level) - excess_k(level + 0.02)) / 0.02, 1e-9)
        return Estimate(float(np.expm1(level)), float(np.exp(level) * _peak(last, stderr).stderr / slope))


def _peak(kelvin: Array, stderr: Array) -> Estimate:
    """The node that is most surely hot. The plain maximum would be whichever tiny one near the apex was luckiest."""
    hottest = np.argmax(kelvin - 3 * stderr)
    return Estimate(float(kelvin.flat[hottest]), float(stderr.flat[hottest]))


def _drawn(value: Array, stderr: Array, chance: np.random.Generator | None) -> Array:
    return value if chance is None else np.nan_to_num(stderr) * chance.standard_normal(stderr.shape)
