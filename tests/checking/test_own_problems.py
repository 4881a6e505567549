import pytest

ALWAYS = "emu.Problem('always', 'Return anything.', lambda answer: emu.Verdict(True, 'fine'))"


def test_one_of_several_is_named(emu_cli, write):
    write("tasks.py", f"import emu\nA = {ALWAYS}\nB = {ALWAYS}")
    assert "as in tasks.py:A" in emu_cli("run", "luby-mis", "--problem", "tasks.py").output
    assert "valid: fine" in emu_cli("run", "luby-mis", "--problem", "tasks.py:B").output


@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x = (", "task.py:2: the file does not load"),
        ("x = 1", "has no problem"),
        ("P = emu.Problem('p', '', lambda answer: 1 / 0)", "checker of p failed at task.py:2"),
        ("P = emu.Problem('p', '', lambda answer: True)", "returned True, not an emu.Verdict"),
        ("P = emu.Problem('p', '', print, params={'k': 2})", "give k a list"),
        ("P = emu.Problem('p', '', print, needs=['rooot'])", "Did you mean 'root'?"),
        ("P = emu.Problem('p', '', print, params=['k'])", "params is a dict"),
        ("P = emu.Problem('p', print, '')", "the statement of a problem is a text"),
        (
            "P = emu.Problem('p', '', print, relabel=lambda output, labels: output.items())",
            "`relabel` of p failed at task.py:2",
        ),
    ],
)
def test_a_teachers_slip_is_not_the_students(emu_cli, write, command, text, complaint):
    write("task.py", f"import emu\n{text}")
    done = emu_cli(command, "luby-mis", "--problem", "task.py")
    assert done.exit_code == 2
    assert complaint in done.output


def test_a_package_registers_a_problem(emu_cli, write, tmp_path, monkeypatch):
    write("course_tasks.py", f"import emu\nALWAYS = {ALWAYS}")
    write("course-1.dist-info/METADATA", "Name: course\nVersion: 1\n")
    write(
        "course-1.dist-info/entry_points.txt",
        """
        [emu.problems]
        anything = course_tasks:ALWAYS
        mis = course_tasks:ALWAYS
        broken = course_tasks:MISSING
        """,
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert "Return anything." in emu_cli("list", "anything").output
    assert "valid: fine" in emu_cli("run", "luby-mis", "--problem", "anything").output
    assert "independent set" in emu_cli("run", "luby-mis", "--problem", "mis").output
    assert "does not load" in emu_cli("run", "luby-mis", "--problem", "broken").output
