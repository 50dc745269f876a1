"""What the benchmark with no gradient counts as a miss."""

from dataclasses import replace

import pytest

from bench.gradient_free.limits import judge
from bench.gradient_free.runs import Run

GOOD = Run(ratio=0.2, evaluations=900, seconds=1.0)


@pytest.mark.parametrize(
    ("change", "seeds", "budget", "missed"),
    [
        ({"ratio": 0.9}, 2, 1000, "none"),
        ({"ratio": 0.4}, 3, 1000, "limit"),
        ({"ratio": 1.5}, 1, 1000, "silent"),
        ({"ratio": 1.5, "warnings": ["noisy"]}, 1, 1000, "none"),
        ({"evaluations": 1001}, 1, 1000, "budget"),
        ({"evaluations": 5001}, 3, None, "evaluations"),
        ({"seconds": 11.0}, 3, None, "time"),
    ],
)
def test_some_of_five_seeds_differ(change, seeds, budget, missed):
    runs = [replace(GOOD, **change)] * seeds + [GOOD] * (5 - seeds)
    assert judge(runs, budget, limit=0.3)["missed"] == missed
