"""The README's and the guides' commands work as typed, in an empty folder, and print what the pages show.

A page's blocks run in order. Commands are the `$ mitaspy` lines of a console block, and the `mitaspy` lines
of an sh block, other than those with a placeholder in capitals. The lines after a `$`, and a text block that
follows a Python block, must be among what is printed. A block is a file if the text before it says
"save this as `NAME`".
"""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EVERY_PAGE = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^(\$ )?mitaspy examples ", re.MULTILINE)
PAGES = [
    page for page in EVERY_PAGE if page.parent.name == "guides" or EXAMPLE.search(page.read_text("utf-8"))
]
BLOCK = re.compile(r"(.*?)^```(\w*)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
PLACEHOLDER = re.compile(r"(?<![\w=,.])[A-Z]{3,}(?![\w=,])")


def commands(kind, text):
    if kind == "console":
        return re.findall(r"^\$ mitaspy (.*)\n((?:[^$\n].*\n|\n)*)", text, re.MULTILINE)
    lines = (line.partition("  #")[0] for line in text.replace(" && ", "\n").splitlines())
    return [(line[8:], "") for line in lines if line.startswith("mitaspy ") and not PLACEHOLDER.search(line)]


def assert_shown(shown, printed, what):
    for line in shown.splitlines():
        assert line.removesuffix("…").strip() in printed, f"{what}\nprinted:\n{printed}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_is_true_as_typed(page, cli, capsys, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0}, raising=False)  # start only one worker
    for extra in "matplotlib", "pandas":
        pytest.importorskip(extra)
    printed = None
    for before, kind, text in BLOCK.findall(page.read_text("utf-8")):
        if named := re.search(r"[Ss]ave\s+this\s+as\s+`([^`]+)`", before):
            Path(named[1]).write_text(text, "utf-8")
        elif kind in ("console", "sh"):
            for command, shown in commands(kind, text):
                words = [str(found) for word in shlex.split(command) for found in expanded(word)]
                done = cli(*words)
                assert done.exit_code in (0, 1) and "error[" not in done.stderr, (command, done.stderr)
                assert_shown(shown, done.stdout + done.stderr, command)
        elif kind == "python":
            exec(text, {})  # noqa: S102 (the manual's own example)
        elif kind == "text" and printed is not None:
            assert text == printed
        printed = capsys.readouterr().out if kind == "python" else None


def expanded(word):
    return sorted(Path().glob(word)) if "*" in word else [word]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for page in EVERY_PAGE:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists() and (not anchor or anchor in anchors(target)), (page.name, name, anchor)
    readme = EVERY_PAGE[0].read_text("utf-8")
    assert [page.name for page in EVERY_PAGE[1:] if page.relative_to(ROOT).as_posix() not in readme] == []


def test_every_file_that_a_page_names_is_there():
    text = "".join(page.read_text("utf-8") for page in EVERY_PAGE)
    named = re.findall(r"[` ]((?:tests|benchmarks|mitaspy|decks)/[\w/]+(?:\.\w+)?)", text)
    assert named and [path for path in named if not (ROOT / path).exists()] == []
