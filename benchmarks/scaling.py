"""What a second actor gains, and how many cores one driver could keep busy."""

import tempfile
import time
from contextlib import nullcontext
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

SMALL_STUDY = {"test": {"units": 33, "failures": 14}, "model": WEIBULL}
LARGE_STUDY = {"test": {"units": 50, "failures": 20}, "model": WEIBULL}
EMPTY_TASKS = 5000
SAMPLED_TASKS = 6  # of each round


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
        found.screening()
        return time.perf_counter() - started, found.archive


class EmptiedRounds:
    """Sends a search's real tasks, but has actors answer at once with the results of a sample of them."""

    def __init__(self, pool, context):
        self._pool, self._context = pool, context
        self.share, self.summary = pool.share, pool.summary
        self.rounds = []  # the number of tasks in each, and the mean seconds of those that were run
        self.driver_seconds = 0.0  # from the first round on, without the samples

    def map(self, function, work):
        if function is not tasks.screen_schemes:
            yield from self._pool.map(function, work)
            return
        if self.rounds:
            self.driver_seconds += driver_seconds()
        work = list(work)
        self._pool.share(self._context)
        sample = work[:: -(-len(work) // SAMPLED_TASKS)]
        seconds, records = zip(*(result for _, result in self._pool.map(timed, sample)), strict=True)
        self.rounds.append((len(work), mean(seconds)))
        self._pool.share(records)
        self.driver_seconds -= driver_seconds()
        yield from self._pool.map(replay, work)


def timed(context, task):
    started = time.process_time()
    record = tasks.screen_schemes(context, task)
    return time.process_time() - started, record


def measure_speed_up():
    study = lifetest.Study(SMALL_STUDY)
    context, seconds, archive = prepare(study, 20), {}, {}
    print(f"Screening of {context.space.count:,} schemes")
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

        emptied = EmptiedRounds(pool, context)
        search(study, context, emptied, Journal(Path(folder, "tasks.jsonl")))
        spent = emptied.driver_seconds + driver_seconds()
    count = sum(size for size, _ in emptied.rounds)
    work = sum(size * seconds for size, seconds in emptied.rounds)
    print(f"The driver's CPU time for each task, in a screening of {context.space.count:,} schemes")
    print(f"  {1000 * bare:.2f} ms for an empty task")
    print(f"  {1000 * spent / count:.2f} ms with real messages, journal and merging, over {count:,} tasks")
    print("  Rounds:", ", ".join(f"{size:,} tasks of {seconds:.2f} s" for size, seconds in emptied.rounds))
    print(f"  The search is {work / 3600:,.0f} core-hours")
    print(f"  Projection: one driver core keeps {work / spent:,.0f} cores busy (target: 10,000)")


if __name__ == "__main__":
    # Actors find a task's function by its module's name, which must not be __main__.
    from benchmarks import scaling

    scaling.measure_speed_up()
    scaling.measure_driver()
