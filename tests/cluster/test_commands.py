"""`lifetest cluster`, with real nodes on loopback."""

import json
import socket
import stat
import sys
from contextlib import closing

import psutil
import pytest

from tests.cluster.machines import LIFETEST, Machine, finish, free_port, wait_for
from tests.cluster.studies import check, plan_arguments


@pytest.fixture
def stranger():
    with closing(Machine()) as machine:
        yield machine


@pytest.fixture(scope="module")
def owner():
    """A user who has started a head and joined a worker to it."""
    with closing(Machine()) as machine:
        port = free_port()
        machine.address = f"127.0.0.1:{port}"
        machine.said = machine.lifetest("cluster", "start", "--port", port, "--cpus", 1)
        (join,) = [line.split() for line in machine.said.stdout.splitlines() if "cluster join" in line]
        machine.lifetest(*join[1:], "--cpus", 1)
        machine.token = machine.file(".ray/auth_token").read_text()
        yield machine


@pytest.fixture(scope="module", autouse=True)
def hopeless_join():
    """Begun before the other tests, which then run while it waits for an answer."""
    with closing(Machine()) as machine, socket.create_server(("127.0.0.1", 0)) as mute:
        yield machine, machine.spawn(*LIFETEST, "cluster", "join", f"127.0.0.1:{mute.getsockname()[1]}")


def nodes(machine):
    return json.loads(machine.lifetest("cluster", "status", "--json").stdout)["nodes"]


def test_start_prints_the_commands_but_not_the_token(owner):
    assert f"lifetest cluster join {owner.address}\n" in owner.said.stdout
    assert f"lifetest plan study.toml --address {owner.address}\n" in owner.said.stdout
    assert owner.token not in owner.said.stdout + owner.said.stderr


def test_the_token_is_for_its_owner_alone(owner):
    assert stat.S_IMODE(owner.file(".ray/auth_token").stat().st_mode) == 0o600
    assert not any(owner.token in " ".join(process.cmdline()) for process in owner.processes())


def test_without_host_the_nodes_listen_on_loopback_only(owner):
    sockets = [found for process in owner.processes() for found in process.net_connections()]
    hosts = {found.laddr.ip.removeprefix("::ffff:") for found in sockets if found.status == "LISTEN"}
    assert hosts == {"127.0.0.1"}


def test_status_lists_both_nodes_of_one_machine(owner):
    found = [(node["role"], node["cpus"], node["cluster"], node["started_here"]) for node in nodes(owner)]
    assert found == [("head", 1, owner.address, True), ("worker", 1, owner.address, True)]


def test_a_plan_runs_on_both_nodes(owner):
    output = owner.lifetest(*plan_arguments(owner, "exhaustive"), RAY_ADDRESS=owner.address)
    run = check(output.stdout, "exhaustive")
    assert (run["workers"], run["nodes"]) == (2, 2)
    assert all(node["tasks"] for node in run["work_by_node"])


def test_a_port_in_use_is_named(owner, stranger):
    port = owner.address.partition(":")[2]
    refusal = stranger.lifetest("cluster", "start", "--port", port, status=2)
    assert f"Port {port} is already in use" in refusal.stderr


def test_an_unreachable_head_is_named(stranger):
    address = f"127.0.0.1:{free_port()}"
    refusal = stranger.lifetest("cluster", "join", address, status=2)
    assert f"Cannot reach a cluster at {address}: connection refused" in refusal.stderr


def test_a_missing_or_wrong_token_is_refused(owner, stranger):
    missing = stranger.lifetest("cluster", "join", owner.address, status=2)
    assert "needs its token, and this machine has none" in missing.stderr
    wrong = stranger.lifetest("cluster", "join", owner.address, status=2, RAY_AUTH_TOKEN="last-weeks")
    assert "refused the token in RAY_AUTH_TOKEN" in wrong.stderr
    assert "last-weeks" not in wrong.stderr


@pytest.mark.parametrize(
    ("name", "disguise"),
    [
        ("lifetest", "import lifetest.workers; lifetest.workers.VERSION = '0.0.9'"),
        ("Python", "platform.python_version = lambda: '0.0.9'"),
        ("Ray", "sys.path.insert(0, 'old')"),
    ],
)
def test_a_node_with_another_version_is_refused(owner, stranger, name, disguise):
    stranger.file("old/ray-0.0.9.dist-info").mkdir(parents=True)
    stranger.file("old/ray-0.0.9.dist-info/METADATA").write_text("Name: ray\nVersion: 0.0.9\n")
    program = f"import lifetest.cli, platform, sys; {disguise}; lifetest.cli.main()"
    command = (sys.executable, "-c", program, "cluster", "join", owner.address)
    refusal = stranger.run(*command, status=2, RAY_AUTH_TOKEN=owner.token)
    assert f"Versions differ: the cluster at {owner.address} has {name} " in refusal.stderr
    assert "(here: 0.0.9)" in refusal.stderr


def test_a_blocking_node_ends_with_its_command(owner, stranger):
    command = stranger.spawn(
        *LIFETEST, "cluster", "join", owner.address, "--cpus", 0, "--block", RAY_AUTH_TOKEN=owner.token
    )
    assert "joined the cluster" in command.stdout.readline()
    assert command.poll() is None
    command.terminate()
    finish(command, 143)
    assert stranger.processes() == []


def test_stop_with_an_address_ends_only_that_cluster(owner):
    port = free_port()
    other = owner.spawn(
        *LIFETEST, "cluster", "start", "--host", "127.0.1.1", "--port", port, "--cpus", 0, "--block"
    )
    assert "Started a head" in other.stdout.readline()
    assert (
        owner.lifetest("cluster", "stop", "--address", f"localhost:{port}").stdout.count("Stopped the") == 1
    )
    assert "no other machine can join" in finish(other).stderr
    waiting = owner.lifetest("cluster", "status", "--wait-for", 3, status=1, LIFETEST_CLUSTER_WAIT="5")
    assert "did not reach 3 nodes in 5 s. It has 2." in waiting.stderr


def test_stop_leaves_alone_a_process_that_has_taken_a_nodes_id(owner, stranger):
    bystander = stranger.spawn("sleep", 60)
    for file in owner.file(".local").rglob("*.json"):
        stale = json.loads(file.read_text()) | {"pid": bystander.pid, "folder": "gone"}
        stale["born"] = psutil.Process(bystander.pid).create_time() - psutil.boot_time()
        copy = stranger.home / file.relative_to(owner.home)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(json.dumps(stale))
    assert "has ended" in stranger.lifetest("cluster", "status").stdout
    assert "No node started by lifetest" in stranger.lifetest("cluster", "stop").stdout
    assert bystander.poll() is None
    assert len(nodes(owner)) == 2


def test_a_port_where_ray_does_not_answer_is_named(hopeless_join):
    machine, command = hopeless_join
    assert "does not answer as the head of a Ray cluster" in finish(command, status=2).stderr
    assert machine.processes() == []


def test_stop_ends_every_process_and_removes_their_files(owner):
    assert owner.lifetest("cluster", "stop").stdout.count("Stopped the") == 2
    wait_for(lambda: not owner.processes(), 5)
    assert not list(owner.home.glob("lifetest-*"))
    assert nodes(owner) == []
