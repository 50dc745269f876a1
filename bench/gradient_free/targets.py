"""The quality benchmark's targets, and the argument that adds posteriordb's."""

import argparse
from pathlib import Path

from bench.quality import hard, held_out, multilevel, posteriordb, synthetic
from bench.quality.problem import Problem


def clone_path(text: str) -> Path:
    if not (Path(text) / "posterior_database").is_dir():
        raise argparse.ArgumentTypeError(f"{text} holds no posterior_database folder")
    return Path(text)


def problems(clone: Path | None) -> list[Problem]:
    found = [p for group in (synthetic, held_out, hard, multilevel) for p in group.problems()]
    found += posteriordb.problems(clone) if clone else []
    return sorted(found, key=lambda problem: problem.dim)
