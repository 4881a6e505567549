"""The examples in the docs, run in order in an empty folder.

A `python` or `toml` block whose first line is `# NAME.EXT` is saved as that file. Any other
`python` block is run. A `diff` block that starts with `--- NAME.EXT` is one edit of that file.
In a `console` block each `$ emu ...` is run, and has to print the lines below it, where `...`
stands for any text. Lines after a prompt `(emu) ` are typed into it.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from tests import reference
from tests.helpers import sampled

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW = {"lessons", "teaching.md", "checking.md", "sweeps.md"}
QUICK_PAGES = [page for page in PAGES if SLOW.isdisjoint(page.parts[-2:])]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"# ([\w-]+\.\w+)\n")
TYPED = re.compile(r"^\(emu\) (.*\n)", re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def run_session(emu_cli, session):
    for entry in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
        command, _, expected = entry.partition("\n")
        program, *arguments = shlex.split(command)
        assert program == "emu"
        done = emu_cli(*arguments, stdin="".join(TYPED.findall(expected)))
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert expected.strip(". \n"), f"show some of the output of: {command}"
        assert doctest.OutputChecker().check_output(expected, done.output, flags), (
            f"$ {command}\n{done.output}"
        )


def write_or_edit(language, text):
    """Whether the block was a file, or an edit of one."""
    if named := FILE_NAME.match(text):
        Path(named[1]).write_text(text, encoding="utf-8")
    elif language == "diff":
        header, *lines = text.splitlines(keepends=True)
        file = Path(header.removeprefix("--- ").strip())
        old, new = ("".join(x[1:] or "\n" for x in lines if x[0] != sign) for sign in "+-")
        before = file.read_text(encoding="utf-8")
        assert before.count(old) == 1, f"{file} has to have these lines once:\n{old}"
        file.write_text(before.replace(old, new), encoding="utf-8")
    return bool(named) or language == "diff"


@pytest.mark.parametrize("page", sampled(PAGES, QUICK_PAGES), ids=lambda page: page.stem)
def test_examples(page, emu_cli):
    names = {}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "console":
            run_session(emu_cli, text)
        elif not write_or_edit(language, text) and language == "python":
            exec(compile(text, str(page), "exec"), names)


@each_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings}


def test_the_workflow_runs_the_commands_of_the_readme():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    workflow = (ROOT / ".github/workflows/tests.yml").read_text(encoding="utf-8")
    commands = re.findall(r"^py\w* -m venv .*", readme, re.MULTILINE)
    assert re.findall(r"run: (.*)", workflow) == commands != []


def test_the_reference_is_complete_and_up_to_date():
    page = reference.page()
    assert [line for line in page.splitlines() if reference.UNDOCUMENTED in line] == []
    stored = reference.PAGE.read_text(encoding="utf-8")
    assert stored == page, "Write it again with: python -m tests.reference"
