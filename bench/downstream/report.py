"""The tables and limits that the parts share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from bench.downstream.errors import Errors
from bench.tables import print_table

Rows = Mapping[str, Mapping[str, float]]
Limit = tuple[str, float, float, float]  # what, its value, the least and the most that it may be


@dataclass
class Findings:
    limits: list[Limit] = field(default_factory=list)
    runs: list[Errors] = field(default_factory=list)  # whose bars are to be judged


def print_rows(title: str, rows: Rows) -> None:
    columns = list(dict.fromkeys(family for row in rows.values() for family in row))
    cells = (
        [k, *(f"{row[c]:.2f}" if c in row else "" for c in columns)] for k, row in rows.items()
    )
    print_table(title, ["", *columns], cells)


def worst(rows: Rows, families: Iterable[str] | None = None) -> float:
    return max(row[f] for row in rows.values() for f in families or row if f in row)


def report_bars(runs: list[Errors]) -> list[Limit]:
    cells = [cell for run in runs for cell in run.cells()]
    for figure in "mean", "quantiles":
        own = [cell for cell in cells if cell.figure == figure]
        for title, name in (
            ("Share covered by two errors", "covered"),
            ("Median bar over the error", "width"),
        ):
            rows: dict[str, dict[str, float]] = {}
            for cell in own:
                rows.setdefault(cell.label, {})[cell.family] = getattr(cell, name)
            print_rows(f"{title}: {figure}", rows)
    covered = [cell.covered for cell in cells]
    return [
        (
            "covered: overall",
            float(np.average(covered, weights=[c.count for c in cells])),
            0.92,
            0.98,
        ),
        ("covered: worst cell", min(covered), 0.85, 1),
        ("bar over the error: median cell", float(np.median([c.width for c in cells])), 0, 2),
    ]
