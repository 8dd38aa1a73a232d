"""Kills one run again and again: `python -m tests.cluster.interrupter STUDY FOLDER TASKS KILLS SEED`.

Each attempt is a fork of this process, which has done the imports, so the kills land in the work itself.
"""

import os
import random
import signal
import sys
import time
import traceback
from pathlib import Path

import lifetest
from tests.cluster.machines import wait_for
from tests.cluster.studies import finished_tasks


def refuse_to_wait(seconds):
    raise AssertionError("the run waited, as it would for a stale lock")


def attempt(study, folder, workers, command):
    if pid := os.fork():
        return pid
    try:
        if workers == 0:
            time.sleep = refuse_to_wait
        command(study, out=folder, workers=workers)
        signal.pause()  # it was quicker than its killer
    except BaseException:
        traceback.print_exc()
    os._exit(1)


def interrupt(study, folder, tasks, kills, seed):
    chance = random.Random(seed)
    lifetest.plan(study, workers=0, max_time=0.01)
    # Each kill comes a random while after a random task. The first may come before there is a folder.
    marks = [0, *sorted(chance.choices(range(tasks + 1), k=kills - 1))]
    for number, mark in enumerate(marks):
        before = finished_tasks(folder)
        workers = 2 if number == kills // 4 else 0
        mark = min(max(mark, before + workers), tasks)
        pid = attempt(study, folder, workers, lifetest.plan)
        try:
            wait_for(lambda mark=mark: finished_tasks(folder) >= mark, 90)
            time.sleep(chance.uniform(0, 0.3))
        finally:
            os.kill(pid, signal.SIGKILL)
        assert os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]) == -signal.SIGKILL
        assert finished_tasks(folder) >= before
        print(finished_tasks(folder))
        if not (folder / "result.json").exists():
            leave_wreckage(folder, chance)


def leave_wreckage(folder, chance):
    """What a kill leaves only at the unluckiest of moments: torn lines, and Optuna's lock."""
    for name in ("tasks.jsonl", "optuna.log"):
        if (folder / name).exists() and chance.random() < 0.5:
            with (folder / name).open("a") as file:
                file.write('{"torn": [0.12')
    lock = folder / "optuna.log.lock"
    if (folder / "optuna.log").exists() and not lock.is_symlink():
        lock.symlink_to((folder / "optuna.log").absolute())


if __name__ == "__main__":
    interrupt(sys.argv[1], Path(sys.argv[2]), *map(int, sys.argv[3:]))
