"""A program for release 0.1.0 still runs, and finds all that it found then."""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent


def test_every_name_argument_flag_key_and_file_of_the_first_release_is_still_there(tmp_path):
    work = tmp_path / "work"
    work.mkdir()
    # An empty home, so that `cluster status` finds none of the user's nodes.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    environment |= {"HOME": str(tmp_path), "PYTHONPATH": str(HERE.parents[1])}
    command = [sys.executable, "-P", HERE / "old_program.py"]
    output = subprocess.run(command, cwd=work, env=environment, capture_output=True, text=True)
    assert output.returncode == 0, output.stderr
    found = set(output.stdout.splitlines())
    found |= {line.rpartition(": ")[0] for line in found}  # what was null may now have a value
    promised = (HERE / "0.1.0" / "interface.txt").read_text().splitlines()
    assert len(promised) > 1000
    assert [line for line in promised if line not in found] == []
