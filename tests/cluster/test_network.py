"""A head, two workers and a driver, each with a network namespace and a disk of its own."""

import shutil
import sys
from contextlib import closing

import pytest

from tests.cluster import traces
from tests.cluster.machines import LIFETEST, Network, finish, needs_namespaces, wait_for
from tests.cluster.studies import (
    STUDIES,
    check,
    check_sweep,
    finished_tasks,
    plan_arguments,
    sweep_arguments,
    sweep_tasks,
)

pytestmark = needs_namespaces
each_method = pytest.mark.parametrize("method", STUDIES)
TRACE = "first-command.trace"


class Lab(Network):
    def __init__(self):
        super().__init__()
        self.head, self.first, self.second, self.driver = map(self.add, ("head", "one", "two", "driver"))
        self.workers = (self.first, self.second)
        self.address = f"{self.head.ip}:6379"
        self.folder = self.driver.file("run")

    def start(self, *workers):
        """Starts the head and these workers, where they are not running."""
        if not self.head.processes():
            finish(self._spawn(self.head, "cluster", "start", "--host", self.head.ip, "--cpus", 0))
            for host in (*self.workers, self.driver):
                shutil.copytree(self.head.file(".ray"), host.file(".ray"), dirs_exist_ok=True)
        joining = ("cluster", "join", self.address, "--cpus", 1)
        for command in [self._spawn(host, *joining) for host in workers if not host.processes()]:
            finish(command)

    def plan(self, method, wait=120):
        arguments = (*plan_arguments(self.driver, method), "--address", self.address)
        self.run = self._spawn(self.driver, *arguments, LIFETEST_CLUSTER_WAIT=str(wait))

    def await_tasks(self, more):
        wanted = finished_tasks(self.folder) + more
        wait_for(lambda: finished_tasks(self.folder) >= wanted or self.run.poll() is not None)
        assert self.run.poll() is None, self.run.communicate()

    def result(self, method):
        return check(finish(self.run).stdout, method)

    def _spawn(self, host, *arguments, **variables):
        # Tracing slows a command, so only each host's first is traced, with all that it leaves running.
        tracer = () if host.file(TRACE).exists() else traces.traced(TRACE)
        return host.spawn(*tracer, *LIFETEST, *arguments, **variables)


@pytest.fixture(scope="module")
def shared_lab():
    with closing(Lab()) as lab:
        yield lab


@pytest.fixture
def lab(shared_lab):
    shared_lab.driver.crash()
    shutil.rmtree(shared_lab.folder, ignore_errors=True)
    shared_lab.start(*shared_lab.workers)
    return shared_lab


def hosts_that_worked(run):
    return sorted(node["node"].split()[0] for node in run["work_by_node"] if node["tasks"])


@each_method
def test_nothing_fails(lab, method):
    lab.plan(method)
    run = lab.result(method)
    assert (run["workers"], run["nodes"]) == (2, 2)
    assert hosts_that_worked(run) == [lab.first.ip, lab.second.ip]
    assert not any(list(host.file(".").rglob("tasks.jsonl")) for host in (lab.head, *lab.workers))


@each_method
def test_an_actor_is_killed_a_link_is_cut_a_node_is_killed_and_a_node_joins_late(lab, method):
    """Starting a run takes most of a test's time, so one run meets these in turn."""
    lab.plan(method)
    lab.await_tasks(1)

    (actor,) = lab.first.actors()
    actor.kill()
    lab.await_tasks(1)

    lab.cut(lab.second)
    try:
        lab.await_tasks(4)  # more than were on their way, so the killed actor has been replaced

        lab.first.crash()
        lab.start(lab.first)
        run = lab.result(method)
    finally:
        lab.mend(lab.second)
        lab.second.lifetest("cluster", "stop")
    assert len(run["work_by_node"]) == 3
    assert run["work_by_node"][-1]["tasks"] > 0


@each_method
def test_the_driver_is_killed_and_restarted_then_the_head_is_killed_and_replaced(lab, method):
    lab.plan(method)
    lab.await_tasks(2)
    (driver,) = [process for process in lab.driver.processes() if process.cmdline()[:3] == list(LIFETEST)]
    driver.kill()
    wait_for(lambda: not (lab.driver.processes() or lab.first.actors() or lab.second.actors()))

    lab.plan(method, wait=6)
    lab.await_tasks(2)
    for actor in lab.first.actors() + lab.second.actors():
        actor.suspend()  # or they would finish the study without the head
    lab.head.crash()
    message = finish(lab.run, status=1).stderr
    assert "The cluster's head has not answered for 6 s" in message
    assert "run the same command again to resume" in message

    for host in lab.workers:
        host.crash()
    lab.start(*lab.workers)
    kept = finished_tasks(lab.folder)
    lab.plan(method)
    assert lab.result(method)["tasks_reused"] == kept


def test_a_sweep_loses_one_node_to_a_crash_and_the_other_to_a_cut_link(lab):
    arguments = (*sweep_arguments(lab.driver), "--address", lab.address)
    run = lab.driver.spawn(*LIFETEST, *arguments, LIFETEST_CLUSTER_WAIT="120")
    wait_for(lambda: all(sweep_tasks(lab.folder)) or run.poll() is not None)  # whole tasks, and split ones
    lab.first.crash()
    lab.cut(lab.second)
    try:
        assert finished_tasks(lab.folder) < 50
        lab.start(lab.first)
        work = check_sweep(finish(run).stdout)["work_by_node"]
    finally:
        lab.mend(lab.second)
        lab.second.lifetest("cluster", "stop")
    assert [node["node"].split()[0] for node in work][-1] == lab.first.ip
    assert len(work) == 3


def test_a_client_without_the_token_is_refused(lab):
    visitor = lab.add("visitor")
    refusal = visitor.lifetest(*plan_arguments(visitor, "optuna"), "--address", lab.address, status=2)
    assert "needs its token" in refusal.stderr
    assert not visitor.file("run").exists()
    # It is the head that refuses, not only our own command.
    program = f"import ray; ray._raylet.GcsClient(address={lab.address!r}).get_all_node_info(timeout=10)"
    client = visitor.spawn(sys.executable, "-c", program, RAY_AUTH_MODE="disabled")
    assert "AuthenticationError" in client.communicate(timeout=120)[1]


def test_start_join_and_plan_reach_only_the_clusters_own_nodes(lab):
    if not lab.driver.file(TRACE).exists():
        lab.plan("optuna")
        lab.result("optuna")
    members = (lab.head, *lab.workers, lab.driver)
    for host in members:
        bound, contacted = traces.addresses(host.file(TRACE))
        assert lab.head.ip in contacted
        assert contacted <= {member.ip for member in members} | traces.LOOPBACK
        assert bound <= {host.ip} | traces.LOOPBACK | traces.EVERY_INTERFACE
