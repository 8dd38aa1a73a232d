"""A run that is killed at any moment resumes to the same answer."""

import json
import sys
from contextlib import closing

import pytest

from tests.cluster.machines import Machine, wait_for
from tests.cluster.studies import STUDIES, check, check_sweep, expected, plan_arguments, sweep_arguments

KILLS = 20


@pytest.mark.parametrize("method", STUDIES)
def test_twenty_kills_change_nothing_and_repeat_no_finished_task(method):
    tasks = expected(method)["run"]["tasks_done"]
    with closing(Machine()) as machine:
        arguments = plan_arguments(machine, method)
        interrupter = (sys.executable, "-m", "tests.cluster.interrupter", arguments[1], "run")
        progress = [int(line) for line in machine.run(*interrupter, tasks, KILLS, 1).stdout.split()]
        assert len(progress) == KILLS
        assert len(set(progress)) >= 5, "the kills are spread over the run"
        wait_for(lambda: not machine.processes(), 20)  # one of the killed attempts had two workers

        run = check(machine.lifetest(*arguments, "--workers", 0).stdout, method)
        assert run["tasks_reused"] == progress[-1]
        names = [
            json.loads(line)["task"] for line in machine.file("run/tasks.jsonl").read_text().splitlines()
        ]
        assert len(names) == len(set(names)) == tasks


def test_ten_kills_of_a_sweep_change_nothing_and_repeat_no_finished_task():
    with closing(Machine()) as machine:
        arguments = sweep_arguments(machine)
        printed = machine.run(sys.executable, "-m", "tests.cluster.sweep_interrupter", "sweep.toml", "run")
        whole, split = zip(*(map(int, line.split()) for line in printed.stdout.splitlines()), strict=True)
        assert len(whole) == 10
        assert len(set(whole)) >= 4 and len(set(split)) >= 4, "kills come among both kinds of task"
        wait_for(lambda: not machine.processes(), 20)

        assert check_sweep(machine.lifetest(*arguments).stdout)["tasks_done"] == 0
        lines = machine.file("run/tasks.jsonl").read_text().splitlines()
        assert len(lines) == len({json.loads(line)["task"] for line in lines}) == 2 * 25
