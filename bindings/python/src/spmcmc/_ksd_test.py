"""Tests whether draws come from a density."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._columns import Table
from ._fields import SamplingWarning, issue, read_fields, read_warnings
from ._guard import Guard
from ._library import Handle
from ._naming import namer_of
from ._options import make_options


@dataclass(frozen=True, eq=False)
class KSDTest:
    """What `ksd_test` returns.

    Attributes:
        statistic: The test's statistic, which docs/draws.md defines.
        p_value: The chance of one as large, were the draws from the density.
        warnings: The doubts about the test.
    """

    statistic: float
    p_value: float
    warnings: list[SamplingWarning]


def ksd_test(
    points: ArrayLike,
    gradients: ArrayLike,
    preconditioner: ArrayLike | None = None,
    beta: float | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
) -> KSDTest:
    """Test whether the points are draws from the density that has these gradients.

    They may be independent, or Markov chains in order, but not points that were chosen. By
    default the kernel is scaled to the draws. Arguments are as for `ksd`.
    """
    table = Table.of(points, "points").unweighted("ksd_test")
    inputs = table.rows, table.gradients(gradients), *table.rows.shape
    options = make_options({"preconditioner": preconditioner, "beta": beta, "threads": threads})
    options.naming(namer_of(table.labels))
    with Guard(progress) as guard:
        handle = Handle("result", "ksd_test", *inputs, options, guard.monitor)
    fields, doubts = read_fields(handle), read_warnings(handle)
    issue(doubts)
    return KSDTest(fields["statistic"], fields["p_value"], doubts)
