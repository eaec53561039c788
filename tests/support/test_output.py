import errno
import os
from pathlib import Path

import pytest

from growsim import FileError
from growsim.support.output import check_output, discard_unfinished, new_file, new_folder


def contents(folder):
    return {
        str(entry.relative_to(folder)): entry.read_text() if entry.is_file() else None
        for entry in folder.rglob("*")
    }


def test_a_file_appears_only_when_complete_and_with_usual_permissions(tmp_path):
    with new_file(tmp_path / "a.png", False) as temporary:
        temporary.write_text("new")
        assert temporary.suffix == ".png"
        assert not (tmp_path / "a.png").exists()
    assert contents(tmp_path) == {"a.png": "new"}
    (tmp_path / "plain").touch()
    assert (tmp_path / "a.png").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_full_disk_keeps_the_earlier_file(tmp_path):
    (tmp_path / "a").write_text("old")
    with pytest.raises(FileError, match="No space left"), new_file(tmp_path / "a", True) as new:
        new.write_text("half")
        raise OSError(errno.ENOSPC, "")
    assert contents(tmp_path) == {"a": "old"}


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    with pytest.raises(FileError, match="--force"), new_file(tmp_path / "a", False) as new:
        new.write_text("ours")
        (tmp_path / "a").write_text("theirs")
    assert contents(tmp_path) == {"a": "theirs"}


def test_output_goes_through_a_link(tmp_path):
    (tmp_path / "real").write_text("old")
    (tmp_path / "link").symlink_to("real")
    with new_file(tmp_path / "link", True) as new:
        new.write_text("new")
    assert (tmp_path / "real").read_text() == "new"


@pytest.mark.parametrize(
    ("name", "force", "folder", "message"),
    [
        ("file", False, False, "exists. Use --force"),
        ("full", False, True, "not empty. Use --force"),
        ("full", True, False, "is a folder"),
        ("other/", True, False, "names a folder"),
        ("file", True, True, "is a file"),
        ("pipe", True, False, "not an ordinary file"),
        ("missing/a", True, False, "there is no folder"),
        ("file/a", True, True, "there is no folder"),
        ("", True, True, "is empty"),
    ],
)
def test_refusals(tmp_path, monkeypatch, name, force, folder, message):
    monkeypatch.chdir(tmp_path)
    Path("file").touch()
    Path("full/inner").mkdir(parents=True)
    os.mkfifo("pipe")
    with pytest.raises(FileError, match=message):
        check_output(name, force, folder)


@pytest.mark.parametrize("exists", [False, True])
def test_a_new_or_empty_folder_needs_no_force(tmp_path, exists):
    if exists:
        (tmp_path / "out").mkdir()
    with new_folder(tmp_path / "out", False) as new:
        (new / "a").write_text("new")
    assert contents(tmp_path) == {"out": None, "out/a": "new"}


def test_force_replaces_and_removes_only_what_it_should(tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("a", "stale", "notes", "sub/b", "sub/mine"):
        (tmp_path / name).write_text("old")
    with new_folder(tmp_path, True, stale=lambda path: path.name == "stale") as new:
        (new / "sub/deep").mkdir(parents=True)
        for name in ("a", "sub/b", "sub/deep/c"):
            (new / name).write_text("new")
    files = {name: text for name, text in contents(tmp_path).items() if text}
    assert files == dict.fromkeys(["a", "sub/b", "sub/deep/c"], "new") | dict.fromkeys(
        ["notes", "sub/mine"], "old"
    )


@pytest.mark.parametrize("failing", range(4))
def test_an_interrupt_while_files_move_restores_the_folder(tmp_path, monkeypatch, failing):
    for name in "ab":
        (tmp_path / name).write_text(name)
    rename, calls = Path.rename, iter(range(100))

    def interrupted(source, destination):
        if next(calls) == failing:
            raise KeyboardInterrupt
        return rename(source, destination)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt), new_folder(tmp_path, True) as new:
        for name in "ab":
            (new / name).write_text("new")
    assert contents(tmp_path) == {"a": "a", "b": "b"}


def test_discard_unfinished_removes_every_temporary(tmp_path):
    with (
        pytest.raises(SystemExit),
        new_file(tmp_path / "a", False) as file,
        new_folder(tmp_path / "b", False) as folder,
    ):
        file.write_text("half")
        (folder / "c").write_text("half")
        discard_unfinished()
        assert contents(tmp_path) == {}
        raise SystemExit
