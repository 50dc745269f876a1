"""The pairs plot and the KSD trace."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._convert import Array
from ._extras import require

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DEFAULT_PARAMETERS = 6


def plot_points(
    points: Array, names: list[str], ksd_trace: Array, chosen: Sequence[str] | None
) -> "Figure":
    if isinstance(chosen, str):
        chosen = [chosen]
    chosen = names[:_DEFAULT_PARAMETERS] if chosen is None else list(chosen)
    if not chosen or not set(chosen) <= set(names):
        raise ValueError(f"parameters must be some of {names}, not {chosen}")
    side = max(3.5, 1.5 * len(chosen))
    figure: Figure = require("matplotlib.pyplot", "plot").figure(
        figsize=(side + 3.5, side), layout="constrained"
    )
    halves = figure.add_gridspec(1, 2, width_ratios=(side, 3.0))
    _draw_pairs(figure, halves[0], points[:, [names.index(name) for name in chosen]], chosen)
    trace = figure.add_subplot(halves[1], xlabel="points", ylabel="KSD", box_aspect=1)
    trace.loglog(np.arange(1, len(ksd_trace) + 1), ksd_trace)
    return figure


def _draw_pairs(figure: "Figure", area: Any, points: Array, names: Sequence[str]) -> None:
    grid = area.subgridspec(len(names), len(names))
    for column, x in enumerate(points.T):
        histogram = figure.add_subplot(grid[column, column], yticks=[])
        histogram.hist(x, bins="sturges")
        panels = [histogram]
        for row in range(column + 1, len(names)):
            panel = figure.add_subplot(grid[row, column], sharex=histogram)
            panel.scatter(x, points[:, row], s=8, linewidths=0)
            panel.set_ylabel(names[row] if column == 0 else "")
            panel.tick_params(labelleft=column == 0)
            panels.append(panel)
        for panel in panels:
            panel.locator_params(nbins=3, axis="x")
            panel.tick_params(labelbottom=panel is panels[-1])
        panels[-1].set_xlabel(names[column])
