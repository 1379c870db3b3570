"""A sweep's ledger against its first key, with a line for each setting of the others."""

from matplotlib.figure import Figure

from raytrace.report.pictures import blank, literal
from raytrace.results.sweep import SweepResult, is_numeric, label_of, points_of

_MOST_LABELLED = 12


def draw_sweep(sweep: SweepResult) -> Figure:
    (key, values), *others = sweep.varied.items()
    labels = [literal(", ".join(map(label_of, point.values()))) for point in points_of(dict(others))]
    power_w = sweep.power_w
    names = [
        name for name in ("aperture", "window_transmitted", "window_reflected", "window_absorbed") if name in power_w
    ]
    figure = blank(11, 8) if len(names) > 1 else blank(7, 5)
    places = values if is_numeric(values) else [literal(label_of(value)) for value in values]
    for axes, name in zip(figure.subplots(*[2 if len(names) > 1 else 1] * 2, squeeze=False).flat, names, strict=True):
        curves, errors = (each.reshape(len(values), -1).T / 1000 for each in power_w[name])
        style = "o-" if is_numeric(values) else "o"
        lines = [
            axes.errorbar(places, curve, error, fmt=style, markersize=4)
            for curve, error in zip(curves, errors, strict=True)
        ]
        axes.set(title=name.replace("_", " "), xlabel=literal(key), ylabel="kW, ± 1 standard error")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.tick_params(axis="x", labelrotation=0 if is_numeric(values) else 20)
    if others and len(labels) <= _MOST_LABELLED:
        figure.legend(lines, labels, title=literal(", ".join(dict(others))), loc="outside lower center", ncols=3)
    return figure
