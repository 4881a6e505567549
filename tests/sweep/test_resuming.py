import shutil
import signal
from pathlib import Path

import psutil
import pytest

from emu.batch.journal import Record, open_journal
from emu.engine.errors import InputError
from emu.sweep.table import write_table

STORED = Path(__file__).with_name("version-1")


@pytest.mark.parametrize(
    ("blow", "status"), [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)]
)
def test_a_stopped_sweep_leaves_no_worker_and_resumes(lab, sweep, table, blow, status):
    first = lab.start_sweep("--out", "out", "--jobs", 1)
    journal = Path("out/journal.jsonl")
    lab.wait_until(lambda: len(lab.runs()) == 3 and journal.read_bytes().count(b"\n") == 3)
    if blow == signal.SIGINT:
        assert "another sweep is running in out" in sweep(lab.sweep).output
    workers = psutil.Process(first.pid).children(recursive=True)
    first.send_signal(blow)
    assert "Traceback" not in first.communicate()[0]
    assert first.returncode == status
    lab.wait_for_the_end_of(workers)

    lab.gate.touch()
    assert "5 runs (2 done before)" in sweep(lab.sweep).output
    assert [k for k, _ in lab.runs()] == [0, 1, 2, 2, 3, 4]
    assert [row["params.k"] for row in table()] == list("01234")
    assert not list(Path("out").glob("*.old-*"))


def test_a_journal_cut_at_any_byte_keeps_its_whole_lines(tmp_path):
    records = [Record(key, {"seed": 0}, {"status": "valid"}) for key in "ab"]
    with open_journal(tmp_path, "sweep", "s") as journal:
        for record in records:
            journal.add(record)
    file = tmp_path / "journal.jsonl"
    whole = file.read_bytes()
    for length in range(len(whole)):
        file.write_bytes(whole[:length])
        kept = max(0, whole[: length + 1].count(b"\n") - 1)
        with open_journal(tmp_path, "sweep", "s") as journal:
            assert list(journal.records.values()) == records[:kept]
            for record in records[kept:]:
                journal.add(record)
        assert file.read_bytes() == whole


@pytest.mark.parametrize(
    "edit",
    [
        lambda data: data.replace(b"\n", b"\r\n"),
        lambda data: data.replace(b"\n", b"\r"),
        lambda data: b"\xef\xbb\xbf" + data.rstrip(),
    ],
)
def test_a_journal_that_was_saved_from_an_editor_loses_nothing(tmp_path, edit):
    (tmp_path / "journal.jsonl").write_bytes(edit((STORED / "out/journal.jsonl").read_bytes()))
    with open_journal(tmp_path, "sweep", "s") as journal:
        journal.add(Record("new", {}, {}))
    with open_journal(tmp_path, "sweep", "s") as journal:
        assert (len(journal.records), journal.damaged_lines) == (7, 0)


def test_a_journal_in_utf16_is_not_added_to(tmp_path):
    text = (STORED / "out/journal.jsonl").read_text()
    (file := tmp_path / "journal.jsonl").write_text(text, encoding="utf-16")
    with pytest.raises(InputError, match="UTF-16"), open_journal(tmp_path, "sweep", "s"):
        pass
    assert file.read_text(encoding="utf-16") == text


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("my diary", "not the journal"),
        ("[1]\n", "not the journal"),
        ('{"format": "emu-sweep", "version": 2}\n{"new', "format version 2"),
    ],
)
def test_a_journal_that_is_not_ours_is_left_alone(write, text, complaint):
    file = write("journal.jsonl", text)
    with pytest.raises(InputError, match=complaint), open_journal(file.parent, "sweep", "s"):
        pass
    assert file.read_text() == text


def test_only_new_cells_and_changed_files_run(lab, sweep, write, table):
    lab.gate.touch()
    lab.sweep.write_text('protocol = "gated.py"\ngraph = ["roads.txt", "path:n=2"]')
    sweep(lab.sweep)
    lab.sweep.write_text('protocol = "gated.py"\ngraph = ["star:n=4", "roads.txt", "path:n=2"]')
    assert "3 runs (2 done before)" in sweep(lab.sweep).output
    assert len(lab.runs()) == 3

    write("own/roads.txt", "a b\n")
    assert "Running 1 row again" in sweep(lab.sweep).output
    assert [row["nodes"] for row in table()] == ["4", "2", "2"]
    assert [row["nodes"] for row in table("out/results.old-1.csv")] == ["4", "3", "2"]
    write("own/tools/base.py", "BASE = 7\n")
    assert "Running 3 rows again" in sweep(lab.sweep).output
    assert len(lab.runs()) == 7


def test_a_file_that_changes_during_a_run_stops_the_sweep(sweep, write, table):
    write("p.py", "async def p(node): print('#', file=open(__file__, 'a'))")
    done = sweep(write("s.toml", 'protocol = "p.py"\ngraph = "path:n=1"'))
    assert done.exit_code == 2
    assert "not the one that the sweep began with" in done.output
    assert table() == []


@pytest.mark.parametrize(
    "edit",
    [
        lambda data: data.replace(b",", b";"),
        lambda data: data.replace(b"true", b"TRUE"),
        lambda data: data.replace(b"\r\n", b",my note\r\n"),
        lambda data: data.decode().encode("utf-16"),
        lambda _: b"",
    ],
)
def test_a_table_that_was_saved_from_a_spreadsheet_is_kept_and_not_read(tmp_path, edit):
    rows, file = [{"protocol": "p", "valid": True}], tmp_path / "results.csv"
    write_table(tmp_path, rows)
    ours = file.read_bytes()
    file.write_bytes(edit(ours))
    assert write_table(tmp_path, rows).read_bytes() == edit(ours)
    assert file.read_bytes() == ours


def test_other_results_are_never_overwritten(sweep, write):
    file = write("s.toml", 'protocol = "luby-mis"')
    theirs = write("out/results.csv", "mine")
    assert "will not be overwritten" in sweep(file).output
    shutil.copy(STORED / "out/journal.jsonl", "out")
    assert "another sweep, stored" in sweep(file).output
    assert theirs.read_text() == "mine"


def test_a_folder_of_version_1_resumes(sweep, tmp_path, table):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    assert "4 runs (4 done before): 3 valid, 1 wrong" in sweep("stored.toml").output
    for old, new in zip(table(STORED / "out/results.csv"), table(), strict=True):
        assert old.items() <= new.items()
