"""A call to Ray after its shutdown starts a new Ray, which contacts cloud metadata addresses.

No process of ours may do that. Each test runs on a host that has only loopback, and `ray.init` is replaced
by a recorder, so no such Ray starts even if a test fails.
"""

import sys
from contextlib import closing

import pytest

from tests.cluster.machines import Host, needs_namespaces
from tests.cluster.test_other_rays import QUIET, QUIET_FILE

pytestmark = needs_namespaces

CALL_WITHOUT_A_RAY = """
import contextlib, ray
starts = []
ray.init = lambda: starts.append(1)
for call in (lambda: ray.put(1), lambda: ray.kill(None), lambda: ray.remote(dict).remote()):
    with contextlib.suppress(Exception):
        call()
print("started" if starts else "refused")
"""

ENVIRONMENTS = """
import psutil
from lifetest.workers import open_executor
from tests.cluster import toys

with open_executor(1, None, 100) as executor:
    assert dict(executor.map(toys.echo, "a")) == {0: "a"}
    ours = [process for process in psutil.Process().children(recursive=True) if process.environ()]
    settings = [process.environ().get("RAY_ENABLE_AUTO_CONNECT") for process in ours]
print(len(settings), *set(settings))
"""

SHUTDOWN_DURING_A_RUN = """
import contextlib, ray
from lifetest.workers import open_executor
from tests.cluster import toys

ray.init(address="local", include_dashboard=False, num_cpus=1)
starts = []
ray.init = lambda: starts.append(1)
with open_executor(1, None, 100) as executor:
    assert dict(executor.map(toys.echo, "a")) == {0: "a"}
    ray.shutdown()
    executor.share("a context, which goes through ray.put")
    assert dict(executor.map(toys.echo, "b")) == {0: "b"}
    assert "shut its Ray down" in executor.summary()["notices"][0]
print("failed", len(starts))
with contextlib.suppress(Exception):
    ray.put("the program's own calls behave as they did")
print(len(starts))
"""


@pytest.fixture
def host():
    with closing(Host("alone")) as host:
        host.file(QUIET_FILE).write_text("{}")
        yield host


def test_every_process_that_we_start_has_the_switch_that_keeps_ray_from_starting_itself(host):
    count, *settings = host.run(sys.executable, "-c", ENVIRONMENTS).stdout.split()
    assert int(count) >= 3
    assert settings == ["0"]
    call = (sys.executable, "-c", CALL_WITHOUT_A_RAY)
    assert host.run(*call, RAY_ENABLE_AUTO_CONNECT="0").stdout.strip() == "refused"
    assert host.run(*call).stdout.strip() == "started"


def test_a_program_that_shuts_its_ray_down_during_a_run_gets_no_new_one(host):
    assert host.run(sys.executable, "-c", SHUTDOWN_DURING_A_RUN, **QUIET).stdout.split() == [
        "failed",
        "0",
        "1",
    ]
