"""The comparison as one table and one plot."""

from pathlib import Path
from statistics import fmean

from bench.labelled.methods import PLAIN
from bench.suite import Row
from bench.tables import grouped, table

# Beyond this many points the plot's scale is logarithmic, so that a large loss hides no small gain.
LINEAR_RANGE = 10


def _signed(value: float) -> str:
    return f"{value:+.1f}" if round(value, 1) else "0.0"


def _cell(row: Row) -> str:
    if row["method"] == PLAIN:
        return f"{row['points']:.1f}"
    mean, low, high = map(_signed, row["gain"])
    return f"{mean} ({low}, {high})"


def as_table(rows: list[Row]) -> str:
    header = ["method", *(", ".join(case) for case in grouped(rows, "set", "model")), "mean"]
    lines = []
    for method, cases in grouped(rows, "method").items():
        if method == PLAIN:
            mean = f"{fmean(row['points'] for row in cases):.1f}"
        else:
            mean = _signed(fmean(row["gain"].mean for row in cases))
        lines.append([method, *map(_cell, cases), mean])
    return table(header, lines)


def as_plot(rows: list[Row], path: Path) -> str:
    """A panel for each set and a line for each interval. Returns the Markdown link."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FixedLocator

    rows = [row for row in rows if row["method"] != PLAIN]
    methods, models, sets = (grouped(rows, key) for key in ("method", "model", "set"))
    figure = Figure(figsize=(2 + 3 * len(sets), 1.2 + 0.4 * len(methods)), layout="constrained")
    panels = figure.subplots(1, len(sets), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (name, cases) in zip(panels, sets.items(), strict=True):
        axes.set_title(name)
        axes.set_xscale("symlog", linthresh=LINEAR_RANGE, linscale=1.2)
        axes.xaxis.set_major_locator(FixedLocator([-40, -10, -5, 0, 5, 10, 40]))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.axvline(0, color="black", linewidth=0.8)
        axes.grid(axis="x", alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
        for at, (model, own) in enumerate(grouped(cases, "model").items()):
            shift = 0.6 * ((at + 0.5) / len(models) - 0.5)
            heights = [line + shift for line in range(len(own))]
            means, lows, highs = zip(*(row["gain"] for row in own), strict=True)
            axes.hlines(heights, lows, highs, color=f"C{at}")
            axes.plot(means, heights, "osD^"[at % 4], color=f"C{at}", markersize=4, label=model)
    panels[0].set_yticks(range(len(methods)), list(methods))
    panels[0].invert_yaxis()
    label = f"points over plain search, with 95% intervals (logarithmic beyond {LINEAR_RANGE})"
    figure.supxlabel(label, fontsize="medium")
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=len(models), frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)
    return f"![Each method's points over plain search]({path.parent.name}/{path.name})"
