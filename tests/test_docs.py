"""The manual is true: its examples run, and its links lead somewhere.

A page's blocks run in order, in an empty folder with a copy of examples/:

    any block whose first line is `# file: NAME`    is written to that file
    python     runs, sharing its names with the page's other Python blocks
    console    each `$ ` line runs. It must succeed, or fail if the output shown has "Error:".
               Each line shown must be printed, but for spacing and digits; `...` is any text.

Other blocks (sh, text, toml) are not run.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import pytest

from tests.commands import call
from tests.shared import ROOT, SHARED_DATA

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"[-+−]?\d+([.,]\d+)*(e[-+]?\d+)?")
NO_DATA = "EPISWEEP_DATA is set, but"


class Block(NamedTuple):
    language: str
    line: int
    text: str


def blocks_of(page):
    text = page.read_text("utf-8")
    for found in FENCE.finditer(text):
        body = re.sub(f"(?m)^{found[1]}", "", found[3])
        yield Block(found[2], text.count("\n", 0, found.start(3)) + 1, body)


def run_page(page):
    names = {"__name__": "__main__"}
    for block in blocks_of(page):
        if named := re.match(r"# file: (\S+)", block.text):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(block.text, "utf-8")
        elif block.language == "python":
            # Padded, so that a traceback names the page's own line.
            exec(compile("\n" * (block.line - 1) + block.text, str(page), "exec"), names)
        elif block.language == "console":
            for session in re.split(r"(?m)^\$ ", block.text.replace("\\\n", ""))[1:]:
                command, *shown = session.splitlines()
                check_command(command, shown)


def check_command(command, shown):
    code, printed = run_command(command)
    fails = any(line.startswith("Error:") for line in shown)
    assert bool(code) == fails, f"$ {command}\nexit code {code}\n{printed}"
    for line in shown:
        pattern = ".*".join(re.escape(outline(part)) for part in line.split("..."))
        assert re.search(pattern, outline(printed)), f"$ {command}\nlacks: {line}\n{printed}"


def run_command(command):
    program, *arguments = shlex.split(command, comments=True)
    if program == "episweep" and not re.search(r"[|&;<>*$]", command):
        result = call(*arguments)
        return result.exit_code, result.stderr + result.stdout
    ended = subprocess.run(["bash", "-c", command], capture_output=True, text=True, timeout=600)
    return ended.returncode, ended.stderr + ended.stdout


def outline(text):
    """`text` without what may differ between machines: its numbers and its spacing."""
    return "".join(NUMBER.sub("#", text).split())


def prose_of(page):
    return FENCE.sub("", page.read_text("utf-8"))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}


def broken_links(page):
    for target in re.findall(r"\]\(([^)\s]+)[^)]*\)", re.sub(r"`[^`\n]*`", "", prose_of(page))):
        if re.match(r"[a-z]+:", target):
            continue
        name, _, anchor = unquote(target).partition("#")
        path = page.parent / name if name else page
        if not path.exists() or (
            anchor and path.suffix == ".md" and anchor not in anchors_of(path)
        ):
            yield target


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.fixture
def reader_s_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EPISWEEP_DATA", str(SHARED_DATA))  # so that nothing is downloaded
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    monkeypatch.syspath_prepend(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_examples_run(page, reader_s_folder):
    try:
        run_page(page)
    except Exception as error:
        if NO_DATA in str(error) and not SHARED_DATA.exists():
            pytest.skip("the rest of the page needs the real death series; see EPISWEEP_DATA")
        raise


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    assert list(broken_links(page)) == []


@pytest.mark.parametrize(
    "block",
    [
        "python\nassert 1 > 2",
        "console\n$ episweep models nothing",
        "console\n$ episweep --version\nepisweep ... from Mars",
        "console\n$ episweep --version\nError: ...",
        "console\n$ true && false",
    ],
)
def test_a_false_example_is_noticed(block, reader_s_folder):
    (page := reader_s_folder / "page.md").write_text(f"```{block}\n```\n")
    with pytest.raises(AssertionError):
        run_page(page)


def test_a_broken_link_is_noticed(tmp_path):
    (page := tmp_path / "page.md").write_text("# A `b`\n[1](#a-b) [2](#c) [3](page.md) [4](no.md)")
    assert list(broken_links(page)) == ["#c", "no.md"]
