"""Tables for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

MOST_ROWS = 20


def html_table(title: str, rows: Sequence[Sequence[str]], notes: Iterable[str]) -> str:
    """The first row and the first column are headings."""
    lines = [f"<div><p><b>{escape(title)}</b></p>"]
    if rows:
        lines.append(f"<table><thead><tr>{_cells('th', rows[0])}</tr></thead><tbody>")
        lines += [f"<tr>{_cells('th', row[:1])}{_cells('td', row[1:])}</tr>" for row in rows[1:]]
        lines.append("</tbody></table>")
    return "\n".join([*lines, *(f"<p>{escape(note)}</p>" for note in notes), "</div>"])


def _cells(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
