"""Runs the commands and snippets of the manual, each page in an empty folder beside the examples.

A `console` block must also print what it shows, where a line of `...` stands for any lines. A block
after the comment `<!-- not run -->` installs software or needs a cluster.
"""

import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "python/README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_a_page_runs_and_its_links_lead_somewhere(page, run, tmp_path):
    text = page.read_text()
    for link in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / link).exists(), link

    (tmp_path / "examples").symlink_to(ROOT / "examples")
    # The script builds what is built already, and then runs it.
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/anygap").write_text('#!/bin/sh\nexec anygap "$@"\n')
    (tmp_path / "scripts/anygap").chmod(0o755)

    blocks = re.findall(r"(?<!<!-- not run -->\n)^```(sh|console|python)\n(.*?)^```", text, re.M | re.S)
    for block in (block for language, block in blocks if language == "sh"):
        run(block)
    for block in (block for language, block in blocks if language == "console"):
        for command, shown in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
            pattern = "".join(
                "(?:.*\n)*" if line == "..." else re.escape(line) + "\n" for line in shown.splitlines()
            )
            printed = run(command).stdout
            assert re.fullmatch(pattern, printed), f"{command}\n{printed}"
    (tmp_path / "page.py").write_text("".join(block for language, block in blocks if language == "python"))
    run(f"{sys.executable} page.py")
