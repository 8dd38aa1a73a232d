"""When a sweep that was not told where to run starts Ray."""

import math
import time

import pytest

from lifetest import workers
from lifetest.cluster import cores
from lifetest.sweeping import crew


@pytest.mark.parametrize(
    ("seconds", "done_before_ray"),
    [
        ([0.1] * 50, None),
        ([5.9, *[0.1] * 50], None),  # the first compiles kernels
        ([7], None),
        ([0.1, 0.1, 7, 0.1], None),
        ([1] * 50, 2),
        ([7] * 50, 0),  # each is too long to run whole, and none pays by itself
        ([0.1, 0.1, 0.1, 0.1, 5] * 10, 10),
        ([0.1, 0.1, 60], 2),
    ],
)
def test_ray_starts_once_the_work_that_is_left_pays_for_it(seconds, done_before_ray, monkeypatch):
    done = []
    starts = []
    monkeypatch.setattr(time, "monotonic", lambda: sum(done))
    monkeypatch.setattr(cores, "usable_cores", lambda: 2)
    monkeypatch.setattr(workers.Workers, "start_pool", lambda *_: starts.append(len(done)))

    def work(_, length, workspace):
        workspace.open_executor(length)
        done.append(length)
        return {}

    jobs = [crew.Job(str(number), work, lambda: None, length, "") for number, length in enumerate(seconds)]
    with crew.Crew(None, None, None, math.inf) as hands:
        hands.run(jobs, lambda *_: None, lambda: None)
    assert done == seconds
    assert starts == [done_before_ray] * (done_before_ray is not None)
