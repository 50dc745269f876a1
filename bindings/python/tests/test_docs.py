"""Runs each page's Python blocks in order, as one script."""

import os
import re
from pathlib import Path

import pytest
from targets import ROOT, run_python

pytestmark = pytest.mark.slow

BLOCK = re.compile(r"^```python\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
if "RELEASED_PAGES" in os.environ:
    PAGES += sorted(Path(os.environ["RELEASED_PAGES"]).glob("*.md"))


def script_of(page):
    """The page with all but its Python blanked, so that tracebacks give the page's lines."""
    parts = BLOCK.split(page.read_text())
    return "".join(
        f"\n{part}" if i % 2 else "\n" * part.count("\n") for i, part in enumerate(parts)
    )


@pytest.mark.parametrize("page", [p for p in PAGES if script_of(p).strip()], ids=lambda p: p.name)
def test_the_samples_run(page, tmp_path):
    script = tmp_path / "page.py"
    script.write_text(script_of(page))
    output = run_python(script, cwd=tmp_path)
    if "SamplingWarning" not in script.read_text():
        assert "SamplingWarning" not in output
