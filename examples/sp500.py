"""The paper's data: 2,000 daily percentage returns of the S&P 500 index."""

import numpy as np
from arch.data import sp500
from numpy.typing import NDArray


def load_returns() -> NDArray[np.float64]:
    """Return 100 times the change in the log close, 6 December 2005 to 14 November 2013."""
    returns = 100 * np.log(sp500.load()["Close"]).diff()
    return np.asarray(returns.loc["2005-12-06":"2013-11-14"], dtype=float)
