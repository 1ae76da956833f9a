"""Line plots in one style, a panel for each case."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

Lines = Mapping[str, Sequence[tuple[float, float]]]


def plot(
    path: Path, panels: Mapping[str, Lines], x: str, y: str, log: str = "", columns: int = 3
) -> str:
    """Draws the panels, with the axes named in `log` logarithmic; returns the Markdown link."""
    from matplotlib.figure import Figure

    columns = min(columns, len(panels))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(7, 4 * columns), 3.2 * rows + 0.8), layout="constrained")
    names = list(dict.fromkeys(name for lines in panels.values() for name in lines))
    legend = {}
    for at, (title, lines) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(rows, columns, at, title=title, xlabel=x, ylabel=y)
        axes.set_xscale("log" if "x" in log else "linear")
        axes.set_yscale("log" if "y" in log else "linear")
        axes.grid(alpha=0.25, which="both")
        axes.spines[["top", "right"]].set_visible(False)
        for name, points in lines.items():
            style = names.index(name)
            (legend[name],) = axes.plot(
                [point[0] for point in points],
                [point[1] for point in points],
                color=f"C{style % 10}",
                marker="osD^v<>PX*"[style % 10],
                markersize=5,
                linewidth=2.4 if name.startswith("unalike") else 1.1,
            )
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=4, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)
    return f"![{y} against {x}]({path.parent.name}/{path.name})"
