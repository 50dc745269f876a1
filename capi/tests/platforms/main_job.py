"""What an installed wheel must do on every system. It runs in an empty directory."""

import os
import signal
import sys
from pathlib import Path

import numpy as np

import spmcmc

assert "site-packages" in spmcmc.__file__, spmcmc.__file__
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
CHECKPOINT = Path("données 事後.spmcmc")


def sample(on_call=lambda count: None, **options):
    calls = 0

    def log_density(x):
        nonlocal calls
        on_call(calls := calls + 1)
        return -0.5 * np.sum((x - 3) ** 2)

    fit = spmcmc.sample(log_density, [0, 0], 100, grad=lambda x: 3 - x, seed=1, **options)
    return fit.points, calls


def raises(kind, call):
    try:
        call()
    except kind as error:
        return str(error)
    raise AssertionError(f"no {kind.__name__}")


points, total = sample()
assert abs(points.mean(axis=0) - 3).max() < 0.05
assert abs(points.std(axis=0) - 1).max() < 0.05

raises(LookupError, lambda: sample(lambda count: {}[count]))


def press_ctrl_c(count):
    if count == total // 2:
        signal.raise_signal(signal.SIGINT)


raises(KeyboardInterrupt, lambda: sample(press_ctrl_c, checkpoint=CHECKPOINT))
assert CHECKPOINT.name in os.listdir()
resumed, calls = sample(checkpoint=CHECKPOINT)
assert np.array_equal(resumed, points)
assert calls < 0.6 * total

too_large = raises(ValueError, lambda: spmcmc.sample(np.sum, np.zeros(2000), 10**7, grad=np.sign))
assert "memory" in too_large, too_large
print(sys.platform, "{}.{}".format(*sys.version_info))
