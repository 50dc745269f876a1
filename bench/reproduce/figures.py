"""One look for every figure."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.reproduce.protocol import DEFAULT, Curve

COLOURS = {
    "MALA": "C0",
    "RWM": "C9",
    "SVGD": "C4",
    "MED": "C5",
    "SP": "C2",
    "SP-MALA": "C1",
    "SP-RWM": "C3",
    "away": "C0",
    "drop": "C2",
    DEFAULT: "black",
}
DASHED = ("LAST", "Λ = I")


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def draw_curves(axes: Axes, curves: dict[str, Curve], title: str, error: str) -> None:
    for name, curve in curves.items():
        style = "o--" if name.endswith(DASHED) else "o-"
        colour = COLOURS[name.replace(",", " ").split()[0]]
        axes.loglog(curve.costs, curve.errors, style, color=colour, markersize=3, label=name)
    axes.set(title=title, xlabel="density and gradient evaluations", ylabel=error)
    axes.legend(
        fontsize="small",
        handlelength=3,
        ncols=3,
        loc="upper center",
        bbox_to_anchor=(0.5, -0.13),
        frameon=False,
    )


def save(figure: Figure, path: Path) -> None:
    figure.savefig(path, dpi=90)
    print(f"figure: {path}\n", flush=True)
