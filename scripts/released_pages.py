"""Writes each release's manual into a folder, for the doc-sample tests to run on today's library.

Usage: released_pages.py FOLDER RELEASE...

A sample that today's manual or an earlier argument has too is made plain text, so it runs once.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAGE = re.compile(r"README\.md|docs/[^/]*\.md")
# A page's blocks in these languages are one script. In the others each is a whole program.
SCRIPTED = {"python", "r"}

Sample = tuple[str, str]


def without_repeats(page: str, seen: set[Sample]) -> str:
    """Return the page with the samples that were seen as plain text, and add the rest to those."""
    blocks = BLOCK.findall(page)

    def sample(language: str, code: str) -> Sample:
        if language in SCRIPTED:
            code = "".join(part for each, part in blocks if each == language)
        return language, code

    def marked(block: re.Match[str]) -> str:
        return f"```text\n{block[2]}```" if sample(block[1], block[2]) in seen else block[0]

    text = BLOCK.sub(marked, page)
    seen.update(sample(*block) for block in blocks)
    return text


def git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode != 0:
        sys.exit("The releases' pages come from the history, so this needs a full clone.")
    return done.stdout


def main(folder: Path, releases: list[str]) -> None:
    seen: set[Sample] = set()
    for page in [Path("README.md"), *Path("docs").glob("*.md")]:
        without_repeats(page.read_text("utf-8"), seen)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for release in releases:
        for name in filter(PAGE.fullmatch, git("ls-tree", "-r", "--name-only", release).split()):
            text = without_repeats(git("show", f"{release}:{name}"), seen)
            (folder / f"{release}-{Path(name).name}").write_text(text, "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
