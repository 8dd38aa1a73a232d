"""Whole runs on a private local Ray, from a folder where a user's files bear our packages' names."""

import sys
from contextlib import closing

import pytest

from tests.cluster import traces
from tests.cluster.machines import (
    LIFETEST,
    Machine,
    Network,
    finish,
    needs_namespaces,
    press_control_c,
    wait_for,
)
from tests.cluster.studies import check, finished_tasks, plan_arguments

SCRIPT = """
import lifetest
import cluster

result = lifetest.plan("exhaustive.toml", workers=1, out="run")
assert __import__("cluster") is cluster and cluster.OWNER == "the user"
print(open("run/result.json").read())
"""


def add_users_files(machine):
    for name in ("cluster.py", "kernels.py", "optimizer.py", "reports/__init__.py"):
        machine.file(name).parent.mkdir(exist_ok=True)
        machine.file(name).write_text("raise SystemExit('a file of the user was imported')")


@pytest.fixture
def machine():
    with closing(Machine()) as machine:
        add_users_files(machine)
        yield machine


def assert_nothing_is_left(machine):
    assert machine.processes() == []
    assert not list(machine.file(".").glob("lifetest-*/"))


@needs_namespaces
def test_a_trace_shows_no_address_but_loopback():
    """The host has a network, a name that it cannot resolve and a proxy, so there is something to avoid."""
    with closing(Network()) as network:
        host, neighbour = network.add("laptop"), network.add("neighbour")
        add_users_files(host)
        proxies = dict.fromkeys(("http_proxy", "https_proxy"), f"http://{neighbour.ip}:3128")
        command = (*LIFETEST, *plan_arguments(host, "optuna"), "--workers", 2)
        output = host.run(*traces.traced("ray.trace"), *command, **proxies)
        assert check(output.stdout, "optuna")["workers"] == 2
        bound, contacted = traces.addresses(host.file("ray.trace"))
        assert "127.0.0.1" in bound & contacted
        assert bound | contacted <= traces.LOOPBACK

        # The trace does show a stray attempt, even a grandchild's that sends nothing.
        stray = f"import socket; socket.socket(type=socket.SOCK_DGRAM).connect(('{neighbour.ip}', 9))"
        host.run(*traces.traced("stray.trace"), "timeout", 60, sys.executable, "-c", stray)
        assert traces.addresses(host.file("stray.trace"))[1] == {neighbour.ip}


def test_a_script_with_one_worker_keeps_its_own_cluster_module(machine):
    plan_arguments(machine, "exhaustive")
    machine.file("cluster.py").write_text("OWNER = 'the user'")
    machine.file("script.py").write_text(SCRIPT)
    output = machine.run(sys.executable, "script.py")
    assert check(output.stdout, "exhaustive")["workers"] == 1
    assert output.stderr == ""
    assert_nothing_is_left(machine)


@pytest.mark.parametrize("moment", ["while Ray starts", "during the search"])
def test_control_c_leaves_no_process_behind(machine, moment):
    command = machine.spawn(*LIFETEST, *plan_arguments(machine, "optuna"), "--workers", 2)
    if moment == "while Ray starts":
        wait_for(lambda: list(machine.home.glob("lifetest-*/ray/*/sockets/*")))
    else:
        wait_for(lambda: finished_tasks(machine.file("run")))
    press_control_c(command)
    finish(command, status=130)
    assert_nothing_is_left(machine)
