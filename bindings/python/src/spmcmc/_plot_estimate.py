"""Fan charts and intervals of an estimate."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._extras import require
from ._figures import Figures
from ._labels import Axis, Block

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS, _PANELS_ACROSS = 12, 3
# Fewer outputs than this are no series, and may each have units of their own.
_FEWEST_IN_SERIES = 7
_MOST_TICKS = 40
_BAND, _MEAN, _ERROR = "#36648B", "black", "#E69F00"


@dataclass(frozen=True)
class _Panel:
    keys: set[str]  # by which it may be asked for
    title: str
    columns: NDArray[np.intp]  # of the figures
    axis: Axis | None = None  # None for a single output


def plot_figures(figures: Figures, chosen: Sequence[str] | None) -> "Figure":
    panels = _choose(list(_panels(figures.blocks)), chosen)
    singles = [panel for panel in panels if panel.axis is None]
    series = [panel for panel in panels if panel.axis is not None]
    across = min(len(series), _PANELS_ACROSS) or 1
    heights = [3.0] * math.ceil(len(series) / across) + [0.45] * len(singles)
    figure: Figure = require("matplotlib.pyplot", "plot").figure(
        figsize=(3.5 + 3 * across, sum(heights) + 0.35 * len(heights) + 0.5), layout="constrained"
    )
    grid = figure.add_gridspec(len(heights), across, height_ratios=heights)
    places = [grid[divmod(i, across)] for i in range(len(series))]
    places += [grid[row, :] for row in range(len(heights) - len(singles), len(heights))]
    for panel, place in zip(series + singles, places, strict=True):
        _draw(figure.add_subplot(place), figures, panel)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=6, frameon=False)
    return figure


def _panels(blocks: Sequence[Block]) -> Iterator[_Panel]:
    """Series run along a block's first ordered axis that is long enough, or else its longest."""
    start = 0
    for block in blocks:
        columns = start + np.arange(block.size).reshape(block.shape)
        start += block.size
        if max(block.shape, default=0) < _FEWEST_IN_SERIES and len(block.axes) < 2:
            for name, column in zip(block.output_names(), columns.reshape(-1, 1), strict=True):
                yield _Panel({block.name, name}, name, column)
            continue
        long = [_is_ordered(axis) and len(axis.labels) >= _FEWEST_IN_SERIES for axis in block.axes]
        along = long.index(True) if any(long) else int(np.argmax(block.shape))
        others = Block(block.name, block.axes[:along] + block.axes[along + 1 :])
        rows = np.moveaxis(columns, along, -1).reshape(others.size, -1)
        places = itertools.product(*(axis.labels for axis in others.axes))
        for name, place, row in zip(others.output_names(), places, rows, strict=True):
            yield _Panel({block.name, name, *map(str, place)}, name, row, block.axes[along])


def _choose(panels: list[_Panel], chosen: Sequence[str] | None) -> list[_Panel]:
    if chosen is None:
        return panels[:_MOST_PANELS]
    found = [_select(panels, str(key)) for key in chosen]
    if not found or not all(found):
        known = [panel.title for panel in panels[:_MOST_PANELS] if panel.title]
        raise ValueError(f"outputs must name some, such as {known}, not {list(chosen)}")
    return [panel for each in found for panel in each]


def _select(panels: list[_Panel], key: str) -> list[_Panel]:
    """Return the panels of that name, or else the outputs that have it as a label within one."""
    return [panel for panel in panels if key in panel.keys] or [
        _Panel(set(), f"{panel.title} {key}".strip(), panel.columns[place : place + 1])
        for panel in panels
        for place, label in enumerate(panel.axis.labels if panel.axis else ())
        if str(label) == key
    ]


def _is_ordered(axis: Axis) -> bool:
    return np.asarray(axis.labels).dtype.kind in "iufM" or hasattr(axis.labels[0], "year")


def _draw(axes: Any, figures: Figures, panel: _Panel) -> None:
    values, errors = figures.values[:, panel.columns], figures.errors[:, panel.columns]
    errors = np.where(np.isfinite(errors), errors, np.nan)
    if panel.axis is None:
        _draw_intervals(axes, figures, values, errors, [panel.title])
        return
    axes.set_title(panel.title, fontsize="medium")
    if _is_ordered(panel.axis):
        _draw_fan(axes, figures, values, errors, panel.axis)
    else:
        _draw_intervals(axes, figures, values, errors, panel.axis.labels)


def _bands(figures: Figures) -> list[tuple[int, int, str]]:
    """Pair the rows of the quantiles from the outside in. An odd one is paired with itself."""
    order = np.argsort(figures.levels)
    bands = []
    for low, high in zip(order[: (len(order) + 1) // 2], order[::-1], strict=False):
        ends = dict.fromkeys(f"{100 * figures.levels[each]:.10g}" for each in (low, high))
        bands.append((low + 1, high + 1, " to ".join(ends) + "%"))
    return bands


def _draw_fan(axes: Any, figures: Figures, values: Any, errors: Any, axis: Axis) -> None:
    x = axis.labels.to_timestamp() if hasattr(axis.labels, "to_timestamp") else axis.labels
    order = np.argsort(np.asarray(x))
    x, values, errors = np.asarray(x)[order], values[:, order], errors[:, order]
    for depth, (low, high, label) in enumerate(_bands(figures)):
        if low == high:
            axes.plot(x, values[low], color=_BAND, label=label)
        else:
            shade = min(0.2 + 0.1 * depth, 1)
            axes.fill_between(
                x, values[low], values[high], color=_BAND, alpha=shade, lw=0, label=label
            )
    for value, error in zip(values, errors, strict=True):
        ends = value - 2 * error, value + 2 * error
        axes.fill_between(x, *ends, color=_ERROR, alpha=0.55, lw=0, label="± 2 errors")
    axes.plot(x, values[0], color=_MEAN, lw=1, ls="--", label="mean")
    axes.set_xlabel(axis.name)
    axes.margins(x=0)
    if x.dtype.kind in "iu":
        axes.locator_params(axis="x", integer=True)
    elif x.dtype.kind in "MO":
        axes.tick_params(axis="x", labelrotation=30)


def _draw_intervals(
    axes: Any, figures: Figures, values: Any, errors: Any, labels: Sequence[Any]
) -> None:
    y = np.arange(len(labels))
    for depth, (low, high, label) in enumerate(_bands(figures)):
        if low == high:
            axes.plot(values[low], y, "|", color=_BAND, ms=14, mew=2, zorder=3, label=label)
        else:
            shade, widths = min(0.3 + 0.1 * depth, 1), values[high] - values[low]
            axes.barh(y, widths, 0.6, values[low], color=_BAND, alpha=shade, label=label)
    for value, error in zip(values, errors, strict=True):
        axes.hlines(y, value - 2 * error, value + 2 * error, _ERROR, lw=3, label="± 2 errors")
    axes.plot(values[0], y, "o", color=_MEAN, ms=4, zorder=4, label="mean")
    every = math.ceil(len(y) / _MOST_TICKS)
    axes.set_yticks(y[::every], [str(label) for label in labels][::every])
    axes.set_ylim(len(y) - 0.4, -0.6)
    axes.use_sticky_edges = False
    axes.autoscale(axis="x")
