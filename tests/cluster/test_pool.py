"""The pool's dispatching and deadlines, on a simulated cluster."""

import random
from functools import partial

import pytest

from lifetest.cluster.errors import ClusterError
from lifetest.cluster.schedule import MOST_LOSSES
from tests.cluster.simulation import SimulatedCluster


@pytest.mark.parametrize("seed", range(60))
def test_each_result_counts_once_whatever_happens(seed):
    chance = random.Random(seed)
    cluster = SimulatedCluster([1, *(chance.choice([1, 1, 3, 20]) for _ in range(5))])
    for actor in chance.sample(range(1, 6), 4):
        cluster.at(chance.uniform(0, 40), partial(chance.choice([cluster.kill, cluster.silence]), actor))
    for _ in range(2):
        cluster.at(chance.uniform(0, 40), partial(cluster.join, chance.choice([1, 10])))
    total = 0
    for _ in range(6):
        lengths = [chance.uniform(0.1, 2) for _ in range(chance.randrange(40))]
        assert sorted(cluster.run(lengths)[0]) == list(range(len(lengths)))
        total += len(lengths)
    assert sum(node["tasks"] for node in cluster.pool.summary()["work_by_node"]) == total


def test_equal_actors_are_kept_busy_and_repeat_nothing():
    cluster = SimulatedCluster([1] * 1000)
    _, seconds = cluster.run([1.0] * 10_000)
    assert seconds < 10.1
    assert cluster.calls.total() == 10_000


def test_a_slow_node_does_not_hold_up_the_end():
    cluster = SimulatedCluster([1, 1, 100])
    _, seconds = cluster.run([1.0] * 20)
    assert seconds < 11  # the two quick actors alone need 10 s, and the slow one 100 s for one task


def test_a_slow_node_does_not_hold_up_each_of_many_short_rounds():
    cluster = SimulatedCluster([1, 1, 1, 8])
    seconds = sum(cluster.run([1.0] * 6)[1] for _ in range(20))
    assert seconds < 1.25 * 20 * 2  # the three quick actors alone need 2 s a round


def test_a_node_that_joins_late_gets_its_share():
    cluster = SimulatedCluster([1])
    cluster.at(10, cluster.join)
    _, seconds = cluster.run([1.0] * 30)
    summary = cluster.pool.summary()
    assert seconds == pytest.approx(20, abs=0.2)
    assert (summary["workers"], summary["nodes"]) == (2, 2)
    assert [node["tasks"] for node in summary["work_by_node"]] == [20, 10]


def test_a_long_task_is_not_taken_for_silence():
    cluster = SimulatedCluster([1])
    assert cluster.run([500.0])[0] == [0]
    assert cluster.calls.total() == 1


def test_a_silent_actor_is_given_up():
    cluster = SimulatedCluster([1, 1])
    cluster.at(2, partial(cluster.silence, 1))
    cluster.run([1.0] * 60)
    assert cluster.pool.summary()["workers"] == 1


def test_with_no_workers_left_it_stops_after_the_stated_wait():
    cluster = SimulatedCluster([1], patience=12)
    cluster.at(3, partial(cluster.kill, 0))
    with pytest.raises(ClusterError, match=r"No workers are left, and none came within 12 s\. Actor 0 died"):
        cluster.run([1.0] * 10)
    assert cluster.now == pytest.approx(15, abs=0.5)


def test_a_node_that_comes_within_the_wait_saves_the_run():
    cluster = SimulatedCluster([1])
    cluster.at(3, partial(cluster.kill, 0))
    cluster.at(30, cluster.join)
    assert sorted(cluster.run([1.0] * 10)[0]) == list(range(10))


def test_a_lost_head_is_named_though_the_workers_went_with_it():
    cluster = SimulatedCluster([1])
    cluster.at(3, partial(setattr, cluster, "head_answers", False))
    cluster.at(3, partial(cluster.kill, 0))
    with pytest.raises(ClusterError, match="head has not answered for 30 s"):
        cluster.run([1.0] * 10)
    assert cluster.now == pytest.approx(33, abs=1)


def test_a_cluster_with_no_free_cpu_is_reported():
    with pytest.raises(ClusterError, match="no free CPU for 30 s"):
        SimulatedCluster([])


def test_time_spent_suspended_is_not_the_clusters_silence():
    cluster = SimulatedCluster([1])
    cluster.head_answers = False
    cluster.now += 600
    assert sorted(cluster.run([1.0] * 3)[0]) == [0, 1, 2]


def test_a_task_that_kills_every_actor_ends_the_run():
    cluster = SimulatedCluster([1])
    for actor in range(20):
        cluster.at(actor + 0.5, partial(cluster.kill, actor))
        cluster.at(actor + 0.6, cluster.join)
    with pytest.raises(ClusterError, match=f"{MOST_LOSSES} actors were lost in turn on one task"):
        cluster.run([1.0])


def test_a_forgotten_map_neither_feeds_nor_ends_a_later_one():
    cluster = SimulatedCluster()
    forgotten = cluster.pool.map(max, [1.0] * 10)
    next(forgotten)
    later = cluster.pool.map(max, [2.0] * 5)
    results = [next(later)]
    with pytest.raises(RuntimeError, match="ended by a later call"):
        next(forgotten)
    assert sorted([*results, *later]) == [(position, 2.0) for position in range(5)]
