"""The limits that runs with no gradient must meet, and the rows that say whether they do."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from statistics import median

from bench.gradient_free.runs import Setting, run
from bench.gradient_free.verdicts import CLUSTER, Limits, Run, judge, rounds_allowed
from bench.quality.limits import MANY_CHAINS
from bench.quality.problem import Problem
from bench.tables import Row

# Each target's budget, and the error ratio that it must reach within it.
BUDGETS = {
    "IGARCH": (1000, 0.15),
    "kidiq": (1000, 0.15),
    "banana": (1000, 0.25),
    "garch": (1000, 0.35),
    "arK": (1000, 0.35),
    "mesquite": (1000, 0.40),
    "Gaussian 10": (1000, 0.40),
    "lynx-hare": (3000, 0.60),
    "eight schools": (3000, 0.60),
    "unequal mixture": (3000, 0.20),
}
SMALL, SMALL_MAX_DIM, SMALL_LIMIT = Setting(400, n=50), 4, 0.6
NO_BUDGET = Limits(evaluations=5000, seconds=10.0)
NOISE, ALLOWANCE = 0.1, 1.5
SILENCE, SILENCE_MAX_DIM = Setting(3000), 20


class Checks:
    """Each public method gives the rows of one table. Runs are shared between tables."""

    def __init__(self, problems: Sequence[Problem], seeds: Sequence[int]) -> None:
        self._problems, self._seeds = problems, seeds
        self._budgeted = [problem for problem in problems if problem.name in BUDGETS]
        self._done: dict[tuple[str, Setting], list[Run]] = {}

    def budgets(self) -> Iterator[Row]:
        for problem in self._budgeted:
            budget, limit = BUDGETS[problem.name]
            yield self._row(problem, Setting(budget), Limits(limit))

    def small(self) -> Iterator[Row]:
        for problem in self._budgeted:
            if problem.dim <= SMALL_MAX_DIM:
                yield self._row(problem, SMALL, Limits(SMALL_LIMIT))

    def no_budget(self) -> Iterator[Row]:
        for problem in self._budgeted:
            yield self._row(problem, Setting(None), NO_BUDGET)

    def chains(self) -> Iterator[Row]:
        return self._varied(lambda plain: replace(plain, chains=MANY_CHAINS))

    def rounds(self) -> Iterator[Row]:
        for problem in self._budgeted:
            yield self._row(problem, Setting(None, chains=CLUSTER), Limits(rounds=rounds_allowed))

    def noise(self) -> Iterator[Row]:
        return self._varied(lambda plain: replace(plain, noise=NOISE))

    def silence(self) -> Iterator[Row]:
        for problem in self._problems:
            if problem.dim <= SILENCE_MAX_DIM:
                yield self._row(problem, SILENCE, Limits())

    def _varied(self, vary: Callable[[Setting], Setting]) -> Iterator[Row]:
        for problem in self._budgeted:
            plain = Setting(BUDGETS[problem.name][0])
            limit = ALLOWANCE * median(each.ratio for each in self._runs(problem, plain))
            yield self._row(problem, vary(plain), Limits(limit))

    def _runs(self, problem: Problem, setting: Setting) -> list[Run]:
        key = problem.name, setting
        if key not in self._done:
            self._done[key] = [run(problem, setting, seed) for seed in self._seeds]
        return self._done[key]

    def _row(self, problem: Problem, setting: Setting, limits: Limits) -> Row:
        verdict = judge(self._runs(problem, setting), replace(limits, budget=setting.max_evals))
        return {"target": problem.name, "d": problem.dim, **verdict}
