"""What a second actor gains, and how many cores one driver could keep busy."""

import tempfile
import time
from contextlib import nullcontext
from itertools import chain
from pathlib import Path
from statistics import mean

import psutil

import lifetest
from benchmarks.common import WEIBULL
from lifetest.optimizer import tasks
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Search
from lifetest.planning.setup import prepare
from lifetest.schemes import standard_plans
from lifetest.workers import open_executor

SMALL_STUDY = {"test": {"units": 24, "failures": 12}, "model": WEIBULL}
LARGE_STUDY = {"test": {"units": 35, "failures": 14}, "model": WEIBULL}
EMPTY_TASKS = 5000
SAMPLED_TASKS = 10


def warm_up(context, seconds):
    """Loads the kernels, and waits so that the next of these goes to another actor."""
    tasks.enumerate_schemes(context, tasks.Enumeration(Archive(), [tasks.Run(context.space.largest, 0, 99)]))
    time.sleep(seconds)


def nothing(context, task):
    return None


def replay(records, task):
    return records[task.runs[0].start % len(records)]


def driver_seconds():
    """CPU time of this process and of the child that holds its connection to Ray, all threads counted."""
    this = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in (this, *this.children()))


def task_seconds(pool):
    return sum(node["seconds"] for node in pool.summary()["work_by_node"])


def search(study, context, executor, journal):
    with Runner(context, journal, lambda: nullcontext(executor)) as runner:
        found = Search(runner, lambda size: list(standard_plans(study, size).values()), context.seed)
        started = time.perf_counter()
        found.exhaustive()
        return time.perf_counter() - started, found.archive


class EmptiedEnumeration:
    """Sends a search's real tasks, but has actors answer at once with the results of a sample of them."""

    def __init__(self, pool, context):
        self._pool, self._context = pool, context
        self.share, self.summary = pool.share, pool.summary
        self.task_seconds = self.began = None
        self.count = 0

    def map(self, function, work):
        if function is not tasks.enumerate_schemes:
            yield from self._pool.map(function, work)
            return
        if self.began is None:
            first = next(work)
            work = chain([first], work)
            self._sample(first)
            self.began = driver_seconds()
        for answer in self._pool.map(replay, work):
            self.count += 1
            yield answer

    def _sample(self, task):
        """Runs tasks of this one's size in earnest, from places spread over the whole space."""
        (run,) = task.runs
        starts = [
            self._context.space.count * (2 * i + 1) // (2 * SAMPLED_TASKS) for i in range(SAMPLED_TASKS)
        ]
        sample = [
            task._replace(runs=[run._replace(start=at, stop=at + run.stop - run.start)]) for at in starts
        ]
        seconds, records = zip(*(result for _, result in self._pool.map(timed, sample)), strict=True)
        self.task_seconds = seconds
        self._pool.share(records)


def timed(context, task):
    started = time.process_time()
    record = tasks.enumerate_schemes(context, task)
    return time.process_time() - started, record


def measure_speed_up():
    study = lifetest.Study(SMALL_STUDY)
    context, seconds, archive = prepare(study, 20), {}, {}
    print(f"Exhaustive search of {context.space.count:,} schemes")
    for actors in (1, 2):
        started = time.perf_counter()
        with open_executor(actors, None, 0) as pool:
            pool.share(context)
            list(pool.map(warm_up, [0.1] * actors))
            start_up, before = time.perf_counter() - started, task_seconds(pool)
            seconds[actors], archive[actors] = search(study, context, pool, Journal())
            busy = (task_seconds(pool) - before) / (actors * seconds[actors])
        print(f"  {actors} actor(s): {seconds[actors]:5.1f} s, {busy:.0%} busy; start-up {start_up:.1f} s")
    assert archive[1] == archive[2]
    print(f"  Two actors are {seconds[1] / seconds[2]:.2f} times as fast as one (target: 1.9)")


def measure_driver():
    study = lifetest.Study(LARGE_STUDY)
    context = prepare(study, 20)
    with open_executor(2, None, 0) as pool, tempfile.TemporaryDirectory() as folder:
        began = driver_seconds()
        list(pool.map(nothing, range(EMPTY_TASKS)))
        bare = (driver_seconds() - began) / EMPTY_TASKS

        emptied = EmptiedEnumeration(pool, context)
        search(study, context, emptied, Journal(Path(folder, "tasks.jsonl")))
        full = (driver_seconds() - emptied.began) / emptied.count
    seconds = emptied.task_seconds
    print(f"The driver's CPU time for each task, in a search of {context.space.count:,} schemes")
    print(f"  {1000 * bare:.2f} ms for an empty task")
    print(f"  {1000 * full:.2f} ms with real messages, journal and merging, over {emptied.count:,} tasks")
    print(f"  A real task takes {mean(seconds):.2f} s ({min(seconds):.2f} to {max(seconds):.2f} s)")
    print(f"  Projection: one driver core keeps {mean(seconds) / full:,.0f} cores busy (target: 10,000)")


if __name__ == "__main__":
    # Actors find a task's function by its module's name, which must not be __main__.
    from benchmarks import scaling

    scaling.measure_speed_up()
    scaling.measure_driver()
