import gc
import os

import pytest
from targets import quick

os.environ["MPLBACKEND"] = "agg"


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: left out of `make test`, and run by `make test-all`")


def pytest_collection_finish():
    # Each JAX compilation walks the heap, which the imports of all the tests have made large.
    gc.freeze()


@pytest.fixture(scope="session")
def clean():
    """The run that every other way of writing the same problem must repeat."""
    return quick()
