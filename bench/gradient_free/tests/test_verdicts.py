"""What the benchmarks with no gradient count as a miss."""

from dataclasses import replace

import pytest

from bench.gradient_free.verdicts import Limits, Run, judge, rounds_allowed

GOOD = Run(ratio=0.2, evaluations=900, seconds=1.0, rounds=20)
BUDGETED = Limits(ratio=0.3, budget=1000)
FREE = Limits(evaluations=5000, seconds=10)
BATCHED = Limits(rounds=rounds_allowed)


@pytest.mark.parametrize(
    ("change", "seeds", "limits", "missed"),
    [
        ({"ratio": 0.9}, 2, BUDGETED, "none"),
        ({"ratio": 0.4}, 3, BUDGETED, "limit"),
        ({"ratio": 1.5}, 1, BUDGETED, "silent"),
        ({"ratio": float("nan")}, 1, FREE, "silent"),
        ({"ratio": 1.5, "warnings": ["noisy"]}, 1, BUDGETED, "none"),
        ({"evaluations": 1001}, 1, BUDGETED, "budget"),
        ({"evaluations": 5001}, 3, FREE, "evaluations"),
        ({"seconds": 11.0}, 3, FREE, "time"),
        ({"rounds": 60}, 3, BATCHED, "none"),
        ({"rounds": 61}, 3, BATCHED, "rounds"),
        ({"rounds": 90, "evaluations": 7500}, 3, BATCHED, "none"),
        ({"rounds": 91, "evaluations": 7500}, 3, BATCHED, "rounds"),
        ({"rounds": 0}, 3, BATCHED, "rounds"),
    ],
)
def test_some_of_five_seeds_differ(change, seeds, limits, missed):
    runs = [replace(GOOD, **change)] * seeds + [GOOD] * (5 - seeds)
    assert judge(runs, limits)["missed"] == missed
