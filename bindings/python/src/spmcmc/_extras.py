"""Imports the packages that only some features need."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        if (error.name or "").partition(".")[0] != package:
            raise
        raise ModuleNotFoundError(
            f'this needs {package}: run "pip install {package}", '
            f'or install spmcmc with the extra "{extra}"',
            name=package,
        ) from None
