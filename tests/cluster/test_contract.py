"""What every executor must do, and what real actors must survive."""

import itertools
import os
import signal
import time

import numpy as np
import psutil
import pytest

from lifetest.workers import open_executor
from tests.cluster import toys
from tests.cluster.machines import wait_for


@pytest.fixture(scope="module")
def actors():
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("RAY_ADDRESS", raising=False)
        with open_executor(2, None, 0) as pool:
            yield pool


@pytest.fixture(params=["this process", "actors"])
def executor(request):
    if request.param == "actors":
        yield request.getfixturevalue("actors")
    else:
        with open_executor(0, None, 0) as executor:
            yield executor


def tasks_done(executor):
    return sum(node["tasks"] for node in executor.summary()["work_by_node"])


def test_each_task_is_answered_once_with_its_position(executor):
    executor.share({"factor": 3})
    before = tasks_done(executor)
    assert sorted(executor.map(toys.scaled, range(10, 210))) == [(i, 3 * (i + 10)) for i in range(200)]
    assert tasks_done(executor) - before == 200


def test_no_tasks_give_no_results(executor):
    assert list(executor.map(toys.echo, [])) == []


def test_any_value_is_a_task_and_a_result(executor):
    values = [None, 0, False, (), b"x" * 2_000_000]
    assert dict(executor.map(toys.echo, values)) == dict(enumerate(values))


def test_tasks_see_the_latest_context(executor):
    for factor in range(30):
        executor.share({"factor": factor, "ballast": np.zeros(100_000)})
        assert {result for _, result in executor.map(toys.scaled, [1] * 6)} == {factor}


def test_each_worker_keeps_the_context_between_maps(executor):
    executor.share({"visits": 0})
    visits = [result for _ in range(3) for _, result in executor.map(toys.count_visits, range(10))]
    assert len(set(visits)) == 30


def test_arrays_arrive_as_they_left(executor):
    """Numba compiles again for an array that differs in any of these flags."""
    bank = np.arange(300_000.0)
    bank.flags.writeable = False
    context = {"bank": bank, "odd": np.ones(3, np.int8), "table": np.asfortranarray(np.ones((50, 7)))}
    executor.share(context)
    assert list(executor.map(toys.describe_arrays, [0])) == [(0, toys.describe_arrays(context, 0))]


def test_tasks_are_drawn_lazily_and_closing_abandons_the_rest(executor):
    executor.share({"factor": 2})
    endless = itertools.count()
    results = executor.map(toys.slow_scaled, endless)
    assert all(result == 2 * position for position, result in itertools.islice(results, 3))
    results.close()
    assert next(endless) < 20
    assert dict(executor.map(toys.echo, "ab")) == {0: "a", 1: "b"}


def test_a_tasks_error_is_raised_as_it_is_and_the_executor_goes_on(executor):
    with pytest.raises(ZeroDivisionError, match="seven is refused"):
        list(executor.map(toys.refuse_seven, range(20)))
    assert len(list(executor.map(toys.refuse_seven, range(7)))) == 7


def test_a_summary_does_not_change_once_given(executor):
    summary, done = executor.summary(), tasks_done(executor)
    list(executor.map(toys.echo, range(5)))
    assert sum(node["tasks"] for node in summary["work_by_node"]) == done
    assert [set(node) for node in summary["work_by_node"]] == [{"node", "tasks", "seconds"}]


def both_actors(pool):
    found = {result for _, result in pool.map(toys.process_id, [0.05] * 4)}
    return found if len(found) == 2 else None


def test_two_workers_are_two_other_processes(actors):
    assert os.getpid() not in wait_for(lambda: both_actors(actors))
    assert (actors.summary()["workers"], actors.summary()["nodes"]) == (2, 1)


def test_a_read_only_bank_is_not_copied_into_each_actor(actors):
    bank = np.ones(1_000_000)
    bank.flags.writeable = False
    actors.share(bank)
    assert all("plasma" in file for _, file in actors.map(toys.file_behind, range(4)))


def test_a_killed_actor_is_replaced_and_its_tasks_are_done(actors, tmp_path):
    marker = tmp_path / "victim"
    actors.share({"marker": marker, "signal": signal.SIGKILL})
    assert sorted(actors.map(toys.signal_self_once, range(12))) == [(i, i * i) for i in range(12)]
    assert int(marker.read_text()) not in wait_for(lambda: both_actors(actors))


def test_a_frozen_actors_tasks_are_done_and_its_late_answers_do_not_count(actors, tmp_path):
    marker = tmp_path / "victim"
    actors.share({"marker": marker, "signal": signal.SIGSTOP})
    assert sorted(actors.map(toys.signal_self_once, range(12))) == [(i, i * i) for i in range(12)]
    psutil.Process(int(marker.read_text())).resume()
    time.sleep(0.2)
    assert sorted(actors.map(toys.echo, "abcdef")) == list(enumerate("abcdef"))
