import os

import pytest
from targets import quick

os.environ["MPLBACKEND"] = "agg"
# PyTensor's Python mode spares a fresh machine a minute of compiling C++.
os.environ.setdefault("PYTENSOR_FLAGS", "cxx=")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of `make test`, and run by `make test-all`")


@pytest.fixture(scope="session")
def clean():
    """The run that every other way of writing the same problem must repeat."""
    return quick()
