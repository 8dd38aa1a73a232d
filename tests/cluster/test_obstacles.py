"""What once kept Ray from starting, and what happens when something still does."""

import sys
import sysconfig
import types
from contextlib import closing, contextmanager
from importlib import metadata
from pathlib import Path

import pytest

import lifetest
from lifetest import workers
from lifetest.cluster import child, connect
from lifetest.cluster.errors import ClusterError
from tests.cluster import toys
from tests.cluster.machines import LIFETEST, Machine, free_port
from tests.cluster.simulation import SimulatedCluster
from tests.cluster.studies import check, plan_arguments
from tests.studies import ASSUMED_WEIBULL, planned, study, without_run

STUDY = study(10, 5, ASSUMED_WEIBULL)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_actors_work_under_an_accent_in_tmpdir_and_a_limit_on_addresses():
    with closing(Machine()) as machine:
        machine.file("é").mkdir()
        limited = ("sh", "-c", 'ulimit -v 6000000; exec "$@"', "-", *LIFETEST)
        arguments = (*plan_arguments(machine, "exhaustive"), "--workers", 2)
        run = check(machine.run(*limited, *arguments, TMPDIR=str(machine.file("é"))).stdout, "exhaustive")
    assert run["workers"] == 2


@pytest.mark.parametrize(
    "call",
    [
        lambda **options: lifetest.plan(STUDY, **options),
        lambda **options: lifetest.sweep(STUDY | {"sweep": {"test.units": [8, 9]}}, **options),
        lambda **options: lifetest.simulate(STUDY, "reverse", replicates=20, **options),
    ],
    ids=["plan", "sweep", "simulate"],
)
def test_when_ray_cannot_start_the_work_goes_on_with_a_warning(call, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    found, expected = (call(workers=count).to_dict() for count in (2, 0))
    warning = found["warnings"].pop()
    assert "Ray could not start, so the work went on in one process" in warning
    assert "/no/such/python" in warning
    assert (found["run"]["workers"], found["run"]["notices"]) == (0, [warning])
    assert without_run(found) == without_run(expected)


def test_without_ray_installed_one_process_does_the_work(monkeypatch):
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: version(name.replace("Ray", "Ray-that-is-absent")))
    assert "is not installed for this Python" in planned(STUDY, workers=2)["warnings"][-1]


def test_a_named_cluster_never_falls_back(monkeypatch):
    with pytest.raises(lifetest.InputError, match="Cannot reach a cluster"):
        lifetest.plan(STUDY, address=f"127.0.0.1:{free_port()}")

    def fail(*_):
        raise ClusterError("No actor could start.")

    monkeypatch.setattr(workers, "_checked_cluster", lambda *_: "a cluster that admitted us")
    monkeypatch.setattr(connect, "open_pool", fail)
    with pytest.raises(lifetest.RunError, match="No actor could start"):
        lifetest.plan(STUDY, address="head:6379")


def use_simulated_cluster(monkeypatch):
    cluster = SimulatedCluster()
    monkeypatch.setattr(connect, "open_pool", contextmanager(lambda *_: iter([cluster.pool])))
    return cluster


def test_when_a_private_ray_fails_later_each_task_is_still_answered_once(monkeypatch):
    cluster = use_simulated_cluster(monkeypatch)
    cluster.at(3.5, lambda: ("failed", ClusterError("Ray stopped on this machine.")))
    lengths = [1 + number / 100 for number in range(20)]
    with workers.open_executor(2, None, 100) as executor:
        assert sorted(executor.map(toys.echo, lengths)) == list(enumerate(lengths))
        summary = executor.summary()
    assert [node["tasks"] for node in summary["work_by_node"]] == [3, 3, 14]
    assert "Ray stopped on this machine" in summary["notices"][0]


def test_a_program_on_ray_client_is_told_that_the_work_stayed_here(monkeypatch):
    use_simulated_cluster(monkeypatch)
    client = types.SimpleNamespace(ray=types.SimpleNamespace(is_connected=lambda: True))
    monkeypatch.setitem(sys.modules, "ray.util.client", client)
    with workers.open_executor(2, None, 100) as executor:
        assert "Ray Client (ray://)" in executor.summary()["notices"][0]


def test_a_backport_beside_lifetest_does_not_replace_the_standard_library(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setattr(child, "ROOT", Path(sysconfig.get_path("purelib")))
    assert child._environment(None)["PYTHONPATH"] == ""

    monkeypatch.setattr(child, "ROOT", tmp_path)
    (tmp_path / "pathlib.py").write_text("raise SystemExit('the backport was imported')")
    (tmp_path / "beside.py").write_text("")
    with closing(Machine()) as machine:
        machine.run(
            sys.executable, "-c", "import pathlib, beside", PYTHONPATH=child._environment(None)["PYTHONPATH"]
        )
