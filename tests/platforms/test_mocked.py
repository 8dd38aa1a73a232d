"""What other systems do differently, imitated here. `make wine` runs the real Windows build of Python."""

import errno
import fcntl
import io
import json
import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest

import lifetest
from lifetest.cli import app
from lifetest.cluster import child, tokens
from lifetest.optimizer import lock, trials
from tests.studies import ASSUMED_WEIBULL, planned, study

STUDY = study(10, 5, ASSUMED_WEIBULL)


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK], ids=errno.errorcode.get)
def without_locks(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_without_locks_a_note_holds_the_folder_only_while_its_process_lives(without_locks, tmp_path):
    planned(STUDY, out=tmp_path)
    note = tmp_path / lock.NOTE
    with lock.locked(tmp_path):
        holder = json.loads(note.read_text())
        assert lifetest.status(tmp_path).state == "running"
        with pytest.raises(lifetest.InputError, match=f"It is process {os.getpid()} on"):
            planned(STUDY, out=tmp_path)
    assert not note.exists()

    note.write_text(json.dumps(holder | {"born": holder["born"] - 100}))  # its id has been taken since
    assert lifetest.status(tmp_path).state == "finished"
    planned(STUDY, out=tmp_path)

    note.write_text(json.dumps(holder | {"host": "elsewhere"}))
    with pytest.raises(lifetest.InputError, match="If that has ended, try again in 60 s"):
        planned(STUDY, out=tmp_path)
    os.utime(note, (0, note.stat().st_mtime - lock.STALE_SECONDS - 1))
    planned(STUDY, out=tmp_path)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
def test_another_users_live_run_is_seen(tmp_path, monkeypatch):
    tmp_path.chmod(0o755)
    monkeypatch.chdir(tmp_path)

    def is_held_for_nobody():
        os.seteuid(65534)
        try:
            return lock.is_held(Path())
        finally:
            os.seteuid(0)

    with lock.locked(tmp_path):
        (tmp_path / lock.LOCK).chmod(0o644)
        assert is_held_for_nobody()
    assert not is_held_for_nobody()


def test_a_table_that_another_program_holds_is_written_beside_it_and_named(tmp_path, monkeypatch):
    planned(STUDY, out=tmp_path, top=2)
    replace = Path.replace

    def as_on_windows(draft, target):
        if target.name in ("schemes.csv", "lab-sheet.csv"):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(draft, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", as_on_windows)
        warnings = planned(STUDY, out=tmp_path, top=4)["warnings"]
    (warning,) = [warning for warning in warnings if "open in another program" in warning]
    assert str(tmp_path / "schemes.csv") in warning
    new = (tmp_path / "schemes.new.csv").read_text()
    assert new.count("\n") == 5

    assert planned(STUDY, out=tmp_path, top=4)["warnings"] == warnings[:-1]
    assert (tmp_path / "schemes.csv").read_text() == new
    assert not (tmp_path / "schemes.new.csv").exists()


def test_overlapping_searches_leave_optunas_logging_as_it_was():
    logger = logging.getLogger("optuna")
    before = logger.level
    first, second = trials._quiet(), trials._quiet()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert logger.level == logging.ERROR != before
    second.__exit__(None, None, None)
    assert logger.level == before


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")


def test_on_windows_pipes_carry_utf8_and_commands_suit_cmd(windows, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    app._prepare_streams()
    print("β", end="")
    assert sys.stdout.buffer.getvalue() == "β".encode()
    assert [app.quoted(path) for path in (r"C:\tests\a.toml", "my a&b.toml")] == [
        r"C:\tests\a.toml",
        '"my a&b.toml"',
    ]
    assert app._is_closed_pipe(OSError(errno.EINVAL, "Invalid argument"))
    assert not app._is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.toml"))


def test_on_windows_a_child_is_kept_from_control_c_and_a_token_from_other_users(
    windows, monkeypatch, tmp_path
):
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "CREATE_NO_WINDOW", 0x8000000, raising=False)
    assert child._apart_from_the_terminal() == {"creationflags": 0x8000200}

    commands = []
    monkeypatch.setattr(
        subprocess,
        "run",
        lambda command, **_: commands.append(command) or subprocess.CompletedProcess(command, 0),
    )
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.setenv("RAY_AUTH_TOKEN_PATH", str(tmp_path / "shared/token"))
    monkeypatch.delenv("RAY_AUTH_TOKEN", raising=False)
    tokens.find_or_make()
    assert commands[0][:3] == ["icacls", str(tmp_path / "shared/token"), "/inheritance:r"]
