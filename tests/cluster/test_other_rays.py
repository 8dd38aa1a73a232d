"""Rays that lifetest did not start. Each runs on a host that has only loopback."""

import sys
from contextlib import closing
from pathlib import Path

import pytest

from tests.cluster.machines import Host, needs_namespaces

pytestmark = needs_namespaces

# What stops an ordinary Ray from aiming at a usage server, a public DNS server and cloud metadata.
QUIET = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "disabled",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
}
QUIET_FILE = "ray_bootstrap_config.yaml"

PRINT_ACTORS_SOURCE = """
import inspect, operator, sys
import lifetest
from lifetest.workers import open_executor
try:
    with open_executor(None, None, 100) as executor:
        executor.share(inspect.getfile)
        print(*dict(executor.map(operator.call, [lifetest.InputError])).values())
except lifetest.InputError as error:
    sys.exit(str(error))
"""

OWN_RAY = """
import os
import ray
import cluster
from lifetest.workers import open_executor
from tests.cluster import toys

ray.init(address="local", include_dashboard=False, num_cpus=1)
environment = dict(os.environ)
with open_executor(1, None, 100) as executor:
    assert dict(executor.map(toys.echo, "ab")) == {0: "a", 1: "b"}
    assert ray.nodes()[0]["NodeID"][:6] in executor.summary()["work_by_node"][0]["node"]
assert dict(os.environ) == environment
assert ray.get(ray.remote(lambda: __import__("cluster").OWNER).remote()) == __import__("cluster").OWNER

@ray.remote
def inside_a_task_that_holds_the_only_cpu():
    with open_executor(None, None, 100) as executor:
        return dict(executor.map(lambda _, task: task, "a")), executor.summary()["notices"]

answers, (notice,) = ray.get(inside_a_task_that_holds_the_only_cpu.remote())
assert answers == {0: "a"} and "has no free CPU" in notice
"""


@pytest.fixture
def host():
    with closing(Host("alone")) as host:
        host.file(QUIET_FILE).write_text("{}")
        yield host


def start_plain_ray(host, **variables):
    """In an environment that has our libraries but not lifetest, whose path file it does not read."""
    host.run(sys.executable, "-m", "venv", "--without-pip", "bare")
    variables |= QUIET | {"PYTHONPATH": str(Path(pytest.__file__).parents[1])}
    options = "--head --node-ip-address=127.0.0.1 --num-cpus=1 --include-dashboard=false"
    host.run("sh", "-c", f"bare/bin/python -m ray.scripts.scripts start {options} >log 2>&1", **variables)


def test_a_plain_cluster_is_sent_the_code_but_may_not_hold_another_version(host):
    host.environment |= {"RAY_AUTH_TOKEN": "opensesame"}
    start_plain_ray(host)
    source = host.run(sys.executable, "-c", PRINT_ACTORS_SOURCE, RAY_ADDRESS="auto").stdout
    assert source.startswith(f"{host.home}/.cache/lifetest/code/")

    (libraries,) = host.file("bare/lib").glob("*/site-packages")
    (libraries / "lifetest").mkdir()
    (libraries / "lifetest/__init__.py").write_text("__version__ = '0.0.9'")
    refusal = host.run(sys.executable, "-c", PRINT_ACTORS_SOURCE, status=1, RAY_ADDRESS="127.0.0.1:6379")
    assert "Versions differ: node 127.0.0.1" in refusal.stderr
    assert "has lifetest 0.0.9" in refusal.stderr


def test_a_cluster_without_authentication_is_used_only_on_request(host):
    start_plain_ray(host, RAY_AUTH_MODE="disabled")
    host.environment |= {"RAY_AUTH_TOKEN": "for-another-cluster", "RAY_ADDRESS": "127.0.0.1:6379"}
    refusal = host.run(sys.executable, "-c", PRINT_ACTORS_SOURCE, status=1)
    assert "has token authentication turned off" in refusal.stderr
    assert "errors.py" in host.run(sys.executable, "-c", PRINT_ACTORS_SOURCE, RAY_AUTH_MODE="disabled").stdout


def test_a_programs_own_ray_is_used_and_left_as_it_was(host):
    host.file("cluster.py").write_text("OWNER = 'the user'")
    host.file("program.py").write_text(OWN_RAY)
    host.run(sys.executable, "program.py", **QUIET)
