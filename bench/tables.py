"""Markdown tables, ready for the docs."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

NONE = "none"

Row = dict[str, object]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print each row as soon as it is known."""
    print(f"{title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)
    print()


def print_checks(title: str, rows: Iterator[Row]) -> bool:
    """Print each row as it is made, and return whether no limit was missed."""
    verdicts = []

    def cells(row: Row) -> list[object]:
        verdicts.append(row["missed"])
        return list(row.values())

    first = next(rows)
    print_table(title, list(first), map(cells, chain([first], rows)))
    return all(verdict == NONE for verdict in verdicts)


def print_parts(parts: Iterable[tuple[str, Iterator[Row]]]) -> bool | None:
    """Print each titled part that has rows. Return whether none missed, or None if none had any."""
    verdicts = []
    for title, rows in parts:
        if first := next(rows, None):
            verdicts.append(print_checks(title, chain([first], rows)))
    return all(verdicts) if verdicts else None


def _cell(value: object) -> str:
    if isinstance(value, int) or (isinstance(value, float) and value >= 100):
        return f"{value:,.0f}"
    if isinstance(value, float):
        return f"{value:.1e}" if 0 < value < 1e-3 else f"{value:#.3g}"
    return str(value)
