"""Puts the parameters' names into the library's messages, which know only their numbers."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

Namer = Callable[[int], str | None]  # gives None for a parameter with no name

# The ways in which the library refers to parameters. From "said: " on, it quotes the model.
_REFERENCE = re.compile(
    r"\bparameters \d+(?:, \d+)*|\bparameter \d+|(?:^|\b[Ii]n |\bof )column \d+|said: .*", re.DOTALL
)


def namer_of(labels: Sequence[Any] | None) -> Namer:
    """Name parameters by their labels, where those are text."""
    names = {i: label for i, label in enumerate(labels or []) if isinstance(label, str)}
    return names.get


def with_names(message: str, namer: Namer | None) -> str:
    return message if namer is None else _REFERENCE.sub(partial(_renamed, namer), message)


def _renamed(namer: Namer, reference: re.Match[str]) -> str:
    def name_or_number(number: re.Match[str]) -> str:
        name = namer(int(number[0]))
        return number[0] if name is None else f'"{name}"'

    text = reference[0]
    return text if text.startswith("said: ") else re.sub(r"\d+", name_or_number, text)
