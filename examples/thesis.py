"""The studies in chapters 2, 3 and 7 of Mecit (2013), through the public interface.

`python examples/thesis.py FOLDER` draws each there, and prints our figures beside those in the thesis's text.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import raytrace

Row = tuple[str, str, str]
"""What is compared, ours, and the thesis's."""

SHAPES = {"cap 45": "cap-45", "cap 60": "cap-60", "ellipsoid": "ellipsoid"}
FATES = ("transmitted", "absorbed", "reflected")
CLEAR_DAY = {"sun.clock": "solar", "sun.dni_w_m2": "clear-sky"}
NSTTF = raytrace.load_scene("demo", CLEAR_DAY | {"sun.time": "2013-03-21T12:00:00", "run.rays": 1e7})


def at(hour: int) -> str:
    return f"2013-03-21T{hour:02}:00:00"


def percent(result: raytrace.Result, fate: str) -> float:
    return 100 * result.power_w[f"window_{fate}"].value / result.power_w["aperture"].value


def panels(figure: Figure, count: int, rows: int = 1, **options: Any) -> Any:
    figure.set_size_inches(4.6 * count / rows, 3.9 * rows)
    return figure.subplots(rows, count // rows, squeeze=False, **options).ravel()


def draw_map(axes: Any, flux_map: Any, title: str, most_kw_m2: float) -> None:
    angle, radius_m = np.linspace(0, 2 * np.pi, 4 * flux_map.flux.shape[1] + 1), flux_map.edges["radius"]
    x, y, flux = (
        np.outer(radius_m, np.cos(angle)),
        np.outer(radius_m, np.sin(angle)),
        np.repeat(flux_map.flux, 4, axis=1),
    )
    axes.figure.colorbar(axes.pcolormesh(x, y, flux / 1000, cmap="inferno", vmin=0, vmax=most_kw_m2), label="kW/m²")
    axes.set(title=title, xlabel="x (m)", ylabel="y (m)", aspect="equal")


def convergence(figure: Figure) -> Iterator[Row]:
    rays, hours = [10**power for power in range(2, 8)], (12, 14, 16)
    swept = raytrace.sweep(NSTTF.replace({"window": None}), {"sun.time": map(at, hours), "run.rays": rays})
    value, stderr = (each / 1e6 for each in swept.power_w["aperture"])
    (axes,) = panels(figure, 1)
    for row, hour in enumerate(hours):
        axes.errorbar(rays, value[row], stderr[row], fmt="o-", label=f"{hour}:00")
    axes.set(xscale="log", xlabel="rays", ylabel="MW through the aperture")
    axes.legend()
    yield "Error of the power at 10,000 rays, noon (Fig. 9)", f"{stderr[0, 2] / value[0, 2]:.1%}", "settled, by eye"


def aperture_maps(figure: Figure) -> Iterator[Row]:
    wide = {"window": None, "aperture.tilt_deg": 23.8, "maps.aperture.radius_m": 1.5, "run.rays": 2e8}
    results = raytrace.sweep(NSTTF.replace(wide), {"sun.time": map(at, (12, 14, 16))}).results
    *maps, by_radius = panels(figure, 4, rows=2)
    for axes, hour, result in zip(maps, (12, 14, 16), results, strict=True):
        flux_map = result.maps["aperture"]
        draw_map(axes, flux_map, f"{hour}:00", 4000)
        within_mw = np.cumsum((flux_map.flux * flux_map.area).sum(axis=1)) / 1e6
        by_radius.plot(flux_map.edges["radius"], np.r_[0, within_mw], label=f"{hour}:00")
    by_radius.set(xlabel="radius (m)", ylabel="MW within it")
    by_radius.legend()
    noon, _, late = results
    yield "Peak flux at 12:00 (Fig. 12)", f"{noon.maps['aperture'].peak.value / 1e6:.2f} MW/m²", "3.2"
    yield "Peak flux at 16:00 (Fig. 14)", f"{late.maps['aperture'].peak.value / 1e6:.2f} MW/m²", "0.9"
    mapped_w = np.sum(noon.maps["aperture"].flux * noon.maps["aperture"].area)
    beyond = 1 - mapped_w / (noon.power_w["aperture"].value + noon.power_w["spillage"].value)
    yield "Share beyond a radius of 1.5 m, 12:00", f"{beyond:.1%}", "about 4%"


def through_the_day(figure: Figure) -> Iterator[Row]:
    hours, radii_m = range(8, 17), (0.75, 0.85, 1.0, 1.25)
    scene = NSTTF.replace({"window": None, "aperture.tilt_deg": 23.8})
    megawatts = (
        raytrace.sweep(scene, {"sun.time": map(at, hours), "aperture.radius_m": radii_m}).power_w["aperture"].value
        / 1e6
    )
    (axes,) = panels(figure, 1)
    axes.plot(hours, megawatts, "o-", label=[f"{radius_m} m" for radius_m in radii_m])
    axes.set(xlabel="solar time (h)", ylabel="MW through the aperture")
    axes.legend(title="radius")
    yield (
        "Power within 0.85 m, 8:00 to 16:00 (Fig. 16)",
        f"{megawatts[:, 1].min():.2f} to {megawatts[:, 1].max():.2f} MW",
        "1.9 to 4.4",
    )


def slabs(figure: Figure) -> Iterator[Row]:
    quartz, wavelength_um, angles_deg = (
        raytrace.load_material("generic-quartz"),
        np.geomspace(0.1, 50, 2000),
        np.arange(91),
    )
    spectral = [(10, 0), (10, 30), (10, 60), (25, 0)]
    angular = [(10, 0.5), (10, 3), (25, 0.5), (25, 3)]
    plots = panels(figure, 8, rows=2)
    for axes, (mm, degrees) in zip(plots[:4], spectral, strict=True):
        axes.semilogx(wavelength_um, 100 * np.transpose(quartz.slab(wavelength_um, mm, degrees)))
        axes.set(title=f"{mm} mm at {degrees}°", xlabel="wavelength (µm)", ylabel="%")
    for axes, (mm, um) in zip(plots[4:], angular, strict=True):
        axes.plot(angles_deg, 100 * np.transpose(quartz.slab(um, mm, angles_deg)))
        axes.set(title=f"{mm} mm at {um} µm", xlabel="incidence (degrees)", ylabel="%")
    plots[0].legend(["reflected", "absorbed", "transmitted"])
    shares = ", ".join(f"{100 * share:.1f}" for share in quartz.solar(10)[::-1])
    yield "10 mm of generic quartz: transmitted, absorbed, reflected (Fig. 28)", f"{shares}%", "over 90, about 3, 6"


def tilt(figure: Figure) -> Iterator[Row]:
    tilts_deg, theirs = range(18, 37, 3), {12: "26.5, 26.0, 26.5", 14: "27, 25.5, 27"}
    for axes, hour in zip(panels(figure, 2), theirs, strict=True):
        swept = raytrace.sweep(
            NSTTF.replace({"sun.time": at(hour)}), {"aperture.tilt_deg": tilts_deg, "window.preset": SHAPES.values()}
        )
        axes.plot(tilts_deg, swept.power_w["aperture"].value[:, 0] / 1e6, "k.-", label="reaching the window")
        axes.plot(tilts_deg, swept.power_w["window_transmitted"].value / 1e6, ".-", label=list(SHAPES))
        axes.set(title=f"{hour}:00", xlabel="tilt (degrees)", ylabel="MW")
        axes.legend()
        if hour == 12:
            most = swept.best("aperture")[0]
            yield "Best tilt for the aperture, 12:00 (Fig. 52)", f"{most.at.value:.2f} ± {most.at.stderr:.2f}°", "26.5"
            yield "Power there", f"{most.value / 1e6:.2f} MW", "about 4.6"
        best = ", ".join(f"{each.at.value:.1f}" for each in swept.best("window_transmitted"))
        yield f"Best tilt behind cap 45, cap 60 and ellipsoid, {hour}:00 (Figs. 53, 54)", f"{best}°", theirs[hour]


def incidence(figure: Figure) -> Iterator[Row]:
    presets, (axes,) = ["flat", *SHAPES.values()], panels(figure, 1)
    shares = [
        result.histograms["incidence"].power / result.power_w["aperture"].value
        for result in raytrace.sweep(NSTTF, {"window.preset": presets}).results
    ]
    for name, share in zip(["flat", *SHAPES], shares, strict=True):
        axes.stairs(100 * share, np.arange(91), label=name)
    axes.set(xlabel="incidence at the first hit (degrees)", ylabel="% per degree")
    axes.legend()
    yield "Steepest incidence on the aperture (Fig. 33)", f"{np.flatnonzero(shares[0])[-1] + 1}°", "57"
    steep = ", ".join(f"{100 * share[60:].sum():.1f}" for share in shares[1:])
    yield "Share beyond 60° on the three domes (Figs. 55 to 57)", f"{steep}%", "small"


def thickness(figure: Figure) -> Iterator[Row]:
    thicknesses_mm = range(10, 41, 5)
    results = raytrace.sweep(NSTTF, {"window.thickness_mm": thicknesses_mm, "window.preset": SHAPES.values()}).results
    shares = {fate: np.reshape([percent(each, fate) for each in results], (-1, 3)) for fate in FATES}
    theirs = {"transmitted": "92.15, 92.65, 93.1", "absorbed": "each just over 0.7", "reflected": "7.15, 6.65, 6.2"}
    for axes, fate in zip(panels(figure, 3), FATES, strict=True):
        axes.plot(thicknesses_mm, shares[fate], "o-", label=list(SHAPES))
        axes.set(xlabel="thickness (mm)", ylabel=f"% {fate}")
        yield (
            f"{fate.title()} by the three domes, 25 mm (Figs. 58 to 60)",
            ", ".join(f"{each:.2f}" for each in shares[fate][3]) + "%",
            theirs[fate],
        )
    axes.legend()
    yield "Absorbed at 40 mm over that at 10 mm", f"{shares['absorbed'][-1, 2] / shares['absorbed'][0, 2]:.2f}", "2"


def shape_and_material(figure: Figure) -> Iterator[Row]:
    caps_deg, materials = range(0, 91, 10), ["low-oh-quartz", "high-oh-silica", "generic-quartz"]
    caps = raytrace.sweep(
        NSTTF.replace({"window.preset": "cap-60"}), {"window.cap_angle_deg": caps_deg, "window.material": materials}
    )
    ellipsoids = raytrace.sweep(NSTTF, {"window.material": materials}).results
    for axes, fate in zip(panels(figure, 3), FATES, strict=True):
        lines = axes.plot(
            caps_deg, np.reshape([percent(each, fate) for each in caps.results], (-1, 3)), "o-", label=materials
        )
        for line, ellipsoid in zip(lines, ellipsoids, strict=True):
            axes.axhline(percent(ellipsoid, fate), color=line.get_color(), linestyle=":")
        axes.set(xlabel="cap angle (degrees); dotted, the ellipsoid", ylabel=f"% {fate}")
    axes.legend()
    worst, transmitted_w = (
        caps.best("window_transmitted", minimize=True)[0].at,
        caps.power_w["window_transmitted"].value[:, 0],
    )
    alike_deg = np.interp(ellipsoids[0].power_w["window_transmitted"].value, transmitted_w[4:], caps_deg[4:])
    yield "Cap that transmits least (Fig. 61)", f"{worst.value:.1f} ± {worst.stderr:.1f}°", "45"
    yield "Cap that transmits most", f"{caps_deg[int(np.argmax(transmitted_w))]}°", "90"
    yield "Cap that transmits as the ellipsoid does", f"{alike_deg:.0f}°", "70"


def absorption_maps(figure: Figure) -> Iterator[Row]:
    cases = [("cap 60", 12, "35"), ("cap 60", 16, "13"), ("cap 45", 12, "35"), ("ellipsoid", 12, "35")]
    for axes, (shape, hour, theirs) in zip(panels(figure, 4, rows=2), cases, strict=True):
        keys = {
            "window.preset": SHAPES[shape],
            "sun.time": at(hour),
            "aperture.tilt_deg": 25.5 if shape == "cap 60" else 26.5,
        }
        flux_map = raytrace.trace(NSTTF.replace(keys | {"run.rays": 1e8})).maps["window_absorbed"]
        draw_map(axes, flux_map, f"{shape}, {hour}:00", 27)
        value, stderr = flux_map.peak
        yield (
            f"Peak absorbed flux, {shape}, {hour}:00 (Figs. 63 to 70)",
            f"{value / 1000:.1f} ± {stderr / 1000:.1f} kW/m²",
            f"about {theirs}",
        )


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    print("| study | raytrace | the thesis |\n|---|---|---|")
    studies = (
        convergence,
        aperture_maps,
        through_the_day,
        slabs,
        tilt,
        incidence,
        thickness,
        shape_and_material,
        absorption_maps,
    )
    for study in studies:
        figure = Figure(layout="constrained")
        for row in study(figure):
            print(f"| {' | '.join(row)} |", flush=True)
        figure.savefig(folder / f"{study.__name__}.png", dpi=90)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "build/thesis"))
