import json
from pathlib import Path

import pytest

from emu.problems import known_problems
from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths


@pytest.mark.parametrize("problem", known_problems())
def test_the_starting_point_runs_and_is_wrong(emu_cli, problem):
    written = emu_cli("new", "mine.py", "--problem", problem)
    assert known_problems()[problem].statement in " ".join(written.output.split())
    assert "emu check mine.py" in written.output
    graph = "path:n=2" if problem == "reliable-links" else "ring:n=5"
    done = emu_cli("run", "mine.py", "--graph", graph, "--seed", 1, "--json")
    assert json.loads(done.stdout)["valid"] is False


@pytest.mark.parametrize("name", ["1st try.py", "class.py", "emu.py", "x².py"])
def test_any_file_name_and_statement_will_do(emu_cli, write, name):
    write(
        "odd.py",
        r'''
        import emu
        PROBLEM = emu.Problem("odd", '\\N {x} """ "', lambda _: emu.Verdict(True, "fine"))
        ''',
    )
    assert "--problem odd.py" in emu_cli("new", name, "--problem", "odd.py").output
    assert emu_cli("run", name, "--problem", "odd.py").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("mine.py --problem mis", "exists already"),
        ("other --problem mis", "other.py"),
        ("other.py", "--problem: "),
        ("other.py --problem msi", "unknown problem"),
        ("nowhere/other.py --problem mis", "does not exist"),
    ],
)
def test_refusals_touch_nothing(emu_cli, write, arguments, complaint):
    mine = write("mine.py", "my work")
    done = emu_cli("new", *arguments.split())
    assert done.exit_code == 2
    assert complaint in done.output
    assert [path.name for path in Path().iterdir()] == ["mine.py"]
    assert mine.read_text() == "my work"
