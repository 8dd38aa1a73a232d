"""Addresses, tokens, versions and options, each checked without starting Ray."""

import socket
import stat

import pytest

from lifetest import InputError, workers
from lifetest.cluster import addresses, cores, tokens
from lifetest.cluster.addresses import Address
from lifetest.cluster.errors import SetupError
from lifetest.cluster.software import versions_in
from tests.cluster.machines import free_port


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("RAY_ADDRESS", "RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH", "RAY_TMPDIR", "XDG_STATE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    return tmp_path


@pytest.mark.parametrize("text", ["node7:6379", "10.0.0.5:1", "[::1]:65535"])
def test_an_address_is_written_as_it_was_read(text):
    assert str(addresses.parse(f" {text}\n")) == text


@pytest.mark.parametrize("text", ["", "node7", ":6379", "node7:", "a:0", "a:65536", "a:six", "ray://a:10001"])
def test_a_malformed_address_is_refused(text):
    with pytest.raises(SetupError, match="HOST:PORT"):
        addresses.parse(text)


def test_every_loopback_address_is_the_one_that_ray_keeps_private():
    assert {addresses.resolve(host) for host in ("localhost", "127.0.0.2", "127.0.1.1")} == {"127.0.0.1"}


def test_a_host_must_be_one_address():
    with pytest.raises(SetupError, match="the address at which the other machines reach this one"):
        addresses.own_host("0.0.0.0")


def test_a_port_must_be_free_and_in_range():
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(SetupError, match="already in use"):
        addresses.require_free(Address(*server.getsockname()))
    with pytest.raises(SetupError, match="--port must be from 1 to 65535, not 70000"):
        addresses.require_free(Address("127.0.0.1", 70_000))


def test_a_token_is_made_once_for_its_owner_alone():
    token = tokens.find_or_make()
    assert stat.S_IMODE(token.file.stat().st_mode) == 0o600
    assert len(token.secret) == 64
    assert tokens.find_or_make() == token
    assert token.secret not in repr(token)


def test_a_token_in_the_environment_comes_first_and_is_not_saved(home, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "opensesame")
    assert tokens.find_or_make().secret == "opensesame"
    assert not list(home.iterdir())


@pytest.mark.parametrize("content", [b"abc", b"abc\r\n", b"\xef\xbb\xbfabc\n"])
def test_a_copied_token_reads_the_same(home, monkeypatch, content):
    (home / "copy").write_bytes(content)
    monkeypatch.setenv("RAY_AUTH_TOKEN_PATH", str(home / "copy"))
    assert tokens.find().secret == "abc"


def test_a_token_of_two_lines_is_refused_unseen(monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "open\nsesame")
    with pytest.raises(SetupError, match="one line of ASCII") as caught:
        tokens.find()
    assert "sesame" not in str(caught.value)


@pytest.mark.parametrize("name", ["lifetest", "Python", "Ray", "NumPy", "SciPy", "Numba"])
def test_any_other_version_is_named_beside_ours(name):
    software = workers.software()
    theirs = versions_in(software.labels())
    software.require_same("node 7", theirs)
    with pytest.raises(SetupError) as caught:
        software.require_same("node 7", theirs | {name: "0.0.1"})
    assert f"node 7 has {name} 0.0.1 (here: {software.versions[name]})" in str(caught.value)
    with pytest.raises(SetupError, match=f"has no {name}"):
        software.require_same("node 7", theirs | {name: None})


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "250000 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ({"cpu/cpu.cfs_quota_us": "400000", "cpu/cpu.cfs_period_us": "100000"}, 4),
    ],
)
def test_a_containers_quota_limits_the_cores(home, monkeypatch, files, expected):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    (home / "cpu").mkdir()
    for name, content in files.items():
        (home / name).write_text(content + "\n")
    assert cores.usable_cores(home) == expected


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/jobs/7/step", {"jobs/7/cpu.max": "250000 100000", "jobs/7/step/cpu.max": "900000 100000"}),
        (
            "3:memory:/other\n2:cpu,cpuacct:/jobs",
            {"cpu/jobs/cpu.cfs_quota_us": "3", "cpu/jobs/cpu.cfs_period_us": "1"},
        ),
    ],
)
def test_the_quota_of_any_group_above_this_process_counts(home, monkeypatch, membership, files):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    for name, content in (files | {"self": membership, "other/cpu.max": "1 1"}).items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(content + "\n")
    assert cores.usable_cores(home, home / "self") == 3


@pytest.mark.parametrize(
    ("count", "address", "message"),
    [
        (-1, None, "--workers must be a whole number"),
        (1.5, None, "--workers must be a whole number"),
        (True, None, "--workers must be a whole number"),
        (10**6, None, "--workers must be from 0 to"),
        (0, "127.0.0.1:6379", "cannot go with --address"),
        (None, 6379, "--address must be text"),
        (None, "", "is not HOST:PORT"),
        (None, "auto", "needs one cluster with a node on this machine, and there are 0"),
    ],
)
def test_bad_options_are_refused(count, address, message):
    with pytest.raises(InputError, match=message):
        workers.check_workers(count, address)


def test_ray_address_stands_for_address_except_in_this_process(monkeypatch):
    address = f"127.0.0.1:{free_port()}"
    monkeypatch.setenv("RAY_ADDRESS", address)
    with pytest.raises(InputError, match=f"Cannot reach a cluster at {address}: .*came from RAY_ADDRESS"):
        workers.check_workers(None, None)
    with workers.open_executor(0, None, 1e6) as executor:
        assert executor.summary()["workers"] == 0


@pytest.mark.parametrize("text", ["soon", "0", "nan", "inf"])
def test_a_bad_wait_is_refused(monkeypatch, text):
    monkeypatch.setenv("LIFETEST_CLUSTER_WAIT", text)
    with pytest.raises(InputError, match="LIFETEST_CLUSTER_WAIT must be a number of seconds"):
        workers.check_workers(2, None)


@pytest.mark.parametrize(("core_count", "seconds"), [(64, 3), (2, 8), (1, 1e6)])
def test_a_job_that_ray_would_not_shorten_stays_in_this_process(monkeypatch, core_count, seconds):
    monkeypatch.setattr(cores, "usable_cores", lambda: core_count)
    with workers.open_executor(None, None, seconds) as executor:
        assert executor.summary()["workers"] == 0
