"""What tests/test_docs.py does not run of the lessons: their exercises, and checks that pass."""

import re
import shlex
from pathlib import Path

import pytest

from tests.checking import near_misses
from tests.helpers import same_on_both_paths, sampled
from tests.test_docs import BLOCK, ROOT, write_or_edit

pytestmark = same_on_both_paths

SOLUTIONS = Path(__file__).with_name("solutions.py")
LESSONS = sorted((ROOT / "docs/lessons").glob("[0-9]*.md"))
REPAIRED = [x for x in LESSONS if "check now passes" in x.read_text(encoding="utf-8")]


def work_through(lesson):
    """Write and edit the lesson's files, and return its text."""
    text = lesson.read_text(encoding="utf-8")
    for block in BLOCK.findall(text):
        write_or_edit(*block)
    return text


def exercises(lesson):
    """The arguments of each check that is left to the reader."""
    text = lesson.read_text(encoding="utf-8").partition("## Exercise")[2].replace("\\\n", "")
    return [shlex.split(line) for line in re.findall(r"^emu check (.*)", text, re.MULTILINE)]


EXERCISES = {Path(file).stem: (x, flags) for x in LESSONS for file, *flags in exercises(x)}


ENOUGH = {
    "peel": "--seeds 1",
    "rooted": "--seeds 2 --graph tree:n=9",
    "count": "--seeds 1",
    "quiet": "--seeds 1 --set f=2",
    "king": "--seeds 2",
}
"""For each near miss, the part of its check that finds it."""


def test_each_lesson_has_an_exercise():
    assert {lesson for lesson, _ in EXERCISES.values()} == set(LESSONS)


@pytest.mark.parametrize("name", sampled(EXERCISES, ["tree", "palette", "peel"]))
def test_the_exercise_can_be_solved(quick_check, name):
    lesson, flags = EXERCISES[name]
    work_through(lesson)
    report = quick_check(f"{SOLUTIONS}:{name}", *flags)
    assert report["passed"], report


@pytest.mark.parametrize("name", sampled(ENOUGH, ["peel"]))
def test_a_near_miss_is_caught(check, name):
    _, flags = EXERCISES[name]
    report = check(f"{near_misses.__file__}:{name}", *flags, *ENOUGH[name].split())
    assert report["failure"]["kind"] == "wrong", report


@pytest.mark.exhaustive
def test_coins_make_names_but_for_a_small_risk(quick_check):
    work_through(ROOT / "docs/lessons/8-anonymous.md")
    assert not quick_check("names.py", "--ids", "none")["passed"]
    assert quick_check("names.py", "--ids", "none", "--may-fail", 0.01)["passed"]


@pytest.mark.parametrize("lesson", sampled(REPAIRED, REPAIRED[:1]), ids=lambda lesson: lesson.stem)
def test_the_repair_passes_the_check_that_failed(quick_check, lesson):
    failed, *_ = re.findall(r"^\$ emu check (.*)", work_through(lesson), re.MULTILINE)
    report = quick_check(*shlex.split(failed))
    assert report["passed"], report
