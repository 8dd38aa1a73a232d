"""Kills one sweep ten times: `python -m tests.cluster.sweep_interrupter STUDY FOLDER`."""

import os
import random
import signal
import sys
import time
from pathlib import Path

import lifetest
from tests.cluster.interrupter import attempt, leave_wreckage
from tests.cluster.machines import wait_for
from tests.cluster.studies import sweep_tasks

# The workers of each attempt, and the number of finished tasks at which it is killed.
KILLS = [(0, 0), (0, 3), (0, 16), (2, 24), (0, 34), (0, 46), (0, 58), (0, 66), (0, 78), (0, None)]


def interrupt(study, folder):
    chance = random.Random(1)
    lifetest.plan(
        {"test": {"units": 5, "failures": 3}, "model": {"family": "weibull", "shape": 2, "rate": 1}}
    )
    of_split_study = 0
    for workers, mark in KILLS:

        def is_due(mark=mark):
            nonlocal of_split_study
            whole, split = sweep_tasks(folder)
            of_split_study = max(of_split_study, split)
            # The last kill comes while the tables and the report are being written.
            return (folder / "tables").exists() or (mark is not None and whole + of_split_study >= mark)

        pid = attempt(study, folder, workers, lifetest.sweep)
        try:
            wait_for(is_due, 150)
            time.sleep(chance.uniform(0, 0.05))
        finally:
            os.kill(pid, signal.SIGKILL)
        assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == -signal.SIGKILL
        print(*sweep_tasks(folder))
        for place in (folder, *folder.glob("unfinished/*")):
            leave_wreckage(place, chance)


if __name__ == "__main__":
    interrupt(sys.argv[1], Path(sys.argv[2]))
