"""How memory and time grow with size. Each case runs in a process of its own."""

import sys
import time

import spmcmc
from bench.speed import gaussian
from bench.speed.measure import Targets, megabytes, normal_draws, output_of
from bench.tables import print_table

DIM = 10
DRAWS, KEPT = 1_000_000, 1000
SMALL, LARGE = 1000, 10_000
INPUT_MEGABYTES = 2 * DRAWS * DIM * 8 / 1e6


def report(targets: Targets) -> None:
    rows = []
    for method in ("paper", "refined"):
        cases = {
            f"thin {DRAWS:,} to {KEPT:,}": _in_own_process("thin", method, KEPT),
            **{f"sample {n:,}": _in_own_process("sample", method, n) for n in (SMALL, LARGE)},
        }
        rows += [[case, method, *figures] for case, figures in cases.items()]
        (_, peak, _), small, large = cases.values()
        targets.at_most(3, f"{method} thin: peak memory / input", peak / INPUT_MEGABYTES)
        sizes = f"n = {LARGE:,} / n = {SMALL:,}"
        targets.at_most(12, f"{method} run: added memory, {sizes}", large[2] / small[2])
        targets.at_most(120, f"{method} run: time, {sizes}", large[0] / small[0])
    header = ["task", "method", "seconds", "process's peak, MB", "added by the call, MB"]
    print_table(f"Growth at d = {DIM}", header, rows)


def _in_own_process(task: str, method: str, n: int) -> list[float]:
    return [float(v) for v in output_of(sys.executable, "-m", __name__, task, method, n).split()]


def _measure(task: str, method: str, n: int) -> None:
    draws = normal_draws(DRAWS if task == "thin" else 2, DIM)
    spmcmc.ksd(*normal_draws(2, DIM))  # loads the library
    before, start = megabytes("VmRSS"), time.perf_counter()
    if task == "thin":
        spmcmc.thin(*draws, n, method=method, progress=False)
    else:
        gaussian.run("standard", method, DIM, n)
    seconds, peak = time.perf_counter() - start, megabytes("VmHWM")
    print(seconds, peak, peak - before)


if __name__ == "__main__":
    _measure(sys.argv[1], sys.argv[2], int(sys.argv[3]))
