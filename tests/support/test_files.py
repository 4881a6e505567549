import errno
import os
import stat
from pathlib import Path

import pytest

from emu import InputError
from emu.support.files.atomic import create_files, replacing, write_files, write_text
from emu.support.files.overwrite_guard import guarded, note_input


@pytest.fixture
def room_for_one_file(monkeypatch):
    write, written = Path.write_bytes, []

    def write_until_full(path, data):
        written.append(write(path, data[:1] if written else data))
        if len(written) > 1:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(Path, "write_bytes", write_until_full)


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_replaced_file_keeps_its_permissions(write, mode):
    path = write("out.json", "old")
    path.chmod(mode)
    with replacing(path) as draft:
        assert stat.S_IMODE(draft.stat().st_mode) & ~mode == 0
        draft.write_text("new")
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", mode)


def test_a_new_file_has_the_usual_permissions_whatever_its_length(write, tmp_path):
    write_text(path := tmp_path / ("n" * 255), "new")
    assert path.stat().st_mode == write("usual", "").stat().st_mode


def test_a_link_is_written_through_and_a_pipe_is_left_a_pipe(write, tmp_path):
    (link := tmp_path / "link").symlink_to(target := write("target", "old"))
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_text(pipe, "new")
    assert (os.read(reader, 9), pipe.is_fifo()) == (b"new", True)
    os.close(reader)


@pytest.mark.parametrize("write_all", [create_files, write_files])
def test_a_full_disk_leaves_no_file_and_no_folder(write_all, tmp_path, room_for_one_file):
    folder = tmp_path / "new" / "deeper"
    with pytest.raises(InputError, match=r"cannot write .*two: No space left"):
        write_all({folder / "one": b"11", folder / "two": b"22"})
    assert not list(tmp_path.iterdir())


def test_a_full_disk_leaves_old_files_as_they_were(write, tmp_path, room_for_one_file):
    with pytest.raises(InputError, match="No space left"):
        write_files({write("one", "old"): b"new", write("two", "old"): b"new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_new_files_replace_nothing_not_even_a_broken_link(tmp_path):
    (tmp_path / "two").symlink_to("nowhere")
    assert not create_files({tmp_path / "one": b"1", tmp_path / "two": b"2"})
    assert [path.name for path in tmp_path.iterdir()] == ["two"]
    assert create_files({tmp_path / "one": b"1"})


def test_the_claim_on_a_deleted_input_does_not_pass_to_a_new_file(write, tmp_path):
    with guarded():
        note_input(read := write("read", "old"))
        with pytest.raises(InputError, match="would replace the input"):
            write_text(read, "new")
        heir = read.rename(tmp_path / "heir")  # as when the system uses a number again
        write_text(heir, "new")
    assert heir.read_text() == "new"
