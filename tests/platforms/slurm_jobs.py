"""Submits job.sh four times, inside `with-slurm`. The first two jobs are cut off, and the others finish."""

import subprocess
import time
from pathlib import Path

import psutil

from lifetest.cluster.processes import is_running
from tests.cluster.machines import wait_for
from tests.cluster.studies import STUDIES, finished_tasks

SECONDS = 400


def slurm(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout.strip()


class Job:
    def __init__(self, name, nodes):
        self.folder = Path(name).absolute()
        self.folder.mkdir(exist_ok=True)
        (self.folder / "study.toml").write_text(STUDIES["optuna"])
        self.tasks_before = self.tasks()
        options = (f"--nodes={nodes}", "--cpus-per-task=1", "--output=log", "--parsable")
        self.id = slurm("sbatch", *options, "../job.sh", cwd=self.folder)
        self.seen_alive = time.monotonic()

    def tasks(self):
        return finished_tasks(self.folder / "runs/study")

    def log(self):
        return (self.folder / "log").read_text()

    def has_ended(self):
        return self.id not in slurm("squeue", "--noheader", "--format=%i").split()

    def is_searching(self):
        """It is asked many times a second, and so asks Slurm only now and then."""
        if time.monotonic() > self.seen_alive + 2:
            assert not self.has_ended(), self.log()
            self.seen_alive = time.monotonic()
        return self.tasks() > self.tasks_before

    def process(self, word):
        """The job's process whose second or third word ends so."""
        for process in psutil.process_iter(["cmdline", "cwd"]):
            words = process.info["cmdline"] or []
            if process.info["cwd"] == str(self.folder) and any(each.endswith(word) for each in words[1:3]):
                return process
        raise AssertionError(f"no {word} in {self.log()}")

    def finish(self):
        wait_for(self.has_ended, SECONDS, pause=0.3)
        assert "JobState=COMPLETED" in slurm("scontrol", "show", "job", self.id), self.log()


def leftovers():
    """A job's processes work in its folder, or in Ray's. Both lie under this one."""
    return [process for process in psutil.process_iter(["cwd"]) if _is_of_a_job(process)]


def _is_of_a_job(process):
    folder = Path(process.info["cwd"] or "/")
    return folder != Path.cwd() and folder.is_relative_to(Path.cwd()) and is_running(process)


def main():
    cancelled, killed = Job("long", nodes=2), Job("alone", nodes=1)
    endings = {
        cancelled: lambda: slurm("scancel", cancelled.id),
        killed: lambda: killed.process("slurm_script").kill(),
    }

    def end_those_that_search():
        for job in [job for job in endings if job.is_searching()]:
            log, running = job.log(), leftovers()
            endings.pop(job)()
            assert "error" not in log.lower(), log
            assert len(running) > 5
        return not endings

    wait_for(end_those_that_search, SECONDS)
    wait_for(lambda: cancelled.has_ended() and killed.has_ended() and not leftovers(), 60, pause=0.3)

    resumed, short = Job("long", nodes=2), Job("short", nodes=2)
    # The long job's driver is held, so that the short job stops its own nodes while the other's are needed.
    wait_for(resumed.is_searching, SECONDS)
    driver = resumed.process("plan")
    driver.suspend()
    short.finish()
    assert not resumed.has_ended()
    driver.resume()
    resumed.finish()
    wait_for(lambda: not leftovers(), 10)
    print(resumed.tasks_before)


if __name__ == "__main__":
    main()
