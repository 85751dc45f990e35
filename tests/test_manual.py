"""Every example in the README and the manual runs, and prints what is shown."""

import re
import shlex
from pathlib import Path

import pytest
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(toml|text|python|console)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL
    )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples(page, run):
    names = {}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        elif language == "console":
            for line, shown in re.findall(
                r"^\$ (?:\./run )?continuation (.*)\n((?:[^$].*\n)*)", text, re.MULTILINE
            ):
                status, out, error = run("", *shlex.split(line, comments=True))
                assert status == line.endswith("# exits with 1"), error
                for expected in shown.splitlines():
                    assert " ".join(expected.split()) in " ".join(out.split())
        else:  # a file, named by its first line
            first, content = text.split("\n", 1)
            Path(first.removeprefix("# ")).write_text(content)


@pytest.mark.parametrize(
    "page", [*PAGES, *(ROOT / "diagrams").rglob("*.md")], ids=lambda page: str(page.relative_to(ROOT))
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"(?<!\\)\]\(([^)#]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
