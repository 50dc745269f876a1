"""Every problem by name. Each is built only when it is asked for."""

from collections.abc import Callable
from functools import cache, partial

from bench.calibration import problems
from bench.calibration.problem import Problem

SMALL: dict[str, Callable[[], Problem]] = {
    "dose": problems.dose,
    "goodwin-4": partial(problems.goodwin, 2),
    "runoff": problems.runoff,
    "growth": problems.growth,
    "decays": problems.decays,
    "epidemic": problems.epidemic,
    "orbit": problems.orbit,
    "lynx-hare": problems.lynx_hare,
    "goodwin-10": partial(problems.goodwin, 8),
}
LARGE = {f"aquifer-{terms}": partial(problems.aquifer, terms) for terms in (30, 100)}
LONG = {
    f"runoff-{days}": partial(problems.runoff, days, f"runoff-{days}")
    for days in (1250, 5000, 20_000)
}


def _shape(name: str, reach: float) -> Problem:
    from bench.calibration.shapes import shape  # JAX takes seconds to import

    return shape(name, reach)


# Half the width of a box that holds over 99% of each shape's mass.
_REACHES = {
    "ring": 5.0,
    "ridge 2": 20.0,
    "ridge 6": 20.0,
    "modes in a box": 10.0,
    "Cauchy": 500.0,
    "five bananas": 10.0,
}
SHAPES = {name.replace(" ", "-"): partial(_shape, name, r) for name, r in _REACHES.items()}
ALL: dict[str, Callable[[], Problem]] = {**SMALL, **LARGE, **LONG, **SHAPES}


@cache
def problem(name: str) -> Problem:
    return ALL[name]()
