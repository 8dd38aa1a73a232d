"""Machines for the tests to run commands on: this one, or namespaces on a bridge with no route out."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest

from lifetest.cluster import processes

ROOT = Path(__file__).resolve().parents[2]
LIFETEST = (sys.executable, "-m", "lifetest")
COMMAND_SECONDS = 240
_NAMESPACES = ("--net", "--mount", "--uts", "--pid")

# Process 1 of a machine. Every process there ends with it: when the test lets go, or after half an hour.
_INIT = """
import os, select, signal
signal.signal(signal.SIGCHLD, signal.SIG_IGN)
os.write(1, b"up\\n")
select.select([0], [], [], 1800)
"""


def wait_for(condition, seconds=120, pause=0.02):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(pause)
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def _why_no_namespaces():
    if sys.platform != "linux" or os.geteuid() != 0:
        return "network namespaces need root on Linux"
    if missing := [tool for tool in ("ip", "nsenter", "strace", "unshare") if not shutil.which(tool)]:
        return f"not installed: {', '.join(missing)}"
    trial = subprocess.run(["unshare", *_NAMESPACES, "--fork", "--mount-proc", "true"], capture_output=True)
    return f"namespaces are not permitted here: {trial.stderr.decode()}" if trial.returncode else None


_OBSTACLE = _why_no_namespaces()


def needs_root_and(*tools):
    """Skips where namespaces or the tools are lacking, but never in CI."""
    missing = [tool for tool in tools if not shutil.which(tool)]
    obstacle = _OBSTACLE or (missing and f"not installed: {', '.join(missing)}")
    return pytest.mark.skipif(
        bool(obstacle) and not os.environ.get("LIFETEST_NO_SKIPS"), reason=str(obstacle)
    )


needs_namespaces = needs_root_and()


class Machine:
    """This machine, as a user with an empty home folder sees it."""

    def __init__(self):
        # Short, so that Ray's sockets fit under it.
        self.home = Path(tempfile.mkdtemp(prefix="lt", dir="/tmp"))
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(("RAY_", "XDG_", "LIFETEST_"))}
        self.environment = inherited | {"HOME": str(self.home), "TMPDIR": str(self.home)}
        self.environment["PYTHONPATH"] = str(ROOT)
        self._started = []

    def file(self, name):
        return self.home / name

    def spawn(self, *command, **variables):
        process = subprocess.Popen(
            [*self._entry(), *map(str, command)],
            cwd=self.home,
            env=self.environment | variables,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            # Tests that run as a background job would otherwise pass on its deafness to Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        self._started.append(process)
        return process

    def run(self, *command, status=0, **variables):
        return finish(self.spawn(*command, **variables), status)

    def lifetest(self, *arguments, status=0, **variables):
        return self.run(*LIFETEST, *arguments, status=status, **variables)

    def processes(self):
        """Those that descend from this user's commands, whatever has become of their parents."""
        return [p for p in psutil.process_iter() if self._owns(p) and processes.is_running(p)]

    def actors(self):
        found = []
        for process in self.processes():
            with contextlib.suppress(psutil.Error):
                found += [process] if " ".join(process.cmdline()).startswith("ray::Worker") else []
        return found

    def close(self):
        processes.kill(self.processes())
        for process in self._started:
            process.kill()
            process.wait()
            process.stdout.close()
            process.stderr.close()
        shutil.rmtree(self.home, ignore_errors=True)

    def _entry(self):
        return []

    def _owns(self, process):
        # Ray's workers overwrite their environment with a title, but keep their folder.
        try:
            return Path(process.cwd()).is_relative_to(self.home)
        except psutil.Error:
            return False


class Host(Machine):
    """A machine with its own name, network, processes and home folder. At first it has only loopback."""

    def __init__(self, name):
        super().__init__()
        self.name, self.ip = name, None
        self._holder = subprocess.Popen(
            ["unshare", *_NAMESPACES, "--fork", "--mount-proc", "--kill-child", sys.executable, "-c", _INIT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert self._holder.stdout.readline() == b"up\n"
        (self.init,) = psutil.Process(self._holder.pid).children()
        self._namespace = Path(f"/proc/{self.init.pid}/ns/pid").readlink()
        self.shell(f"ip link set lo up; mount -t tmpfs disk {self.home}; hostname {name}")

    def shell(self, script):
        self.run("sh", "-ec", script)

    def file(self, name):
        return Path(f"/proc/{self.init.pid}/root{self.home}") / name

    def crash(self):
        """Every process dies at once. The disk and the link stay."""
        processes.kill(self.processes())

    def close(self):
        self._holder.communicate(timeout=60)
        super().close()

    def _entry(self):
        return ["nsenter", f"--target={self.init.pid}", *_NAMESPACES, "env", f"--chdir={self.home}"]

    def _owns(self, process):
        try:
            return process != self.init and Path(f"/proc/{process.pid}/ns/pid").readlink() == self._namespace
        except OSError:
            return False


class Network:
    """Hosts on a bridge. The bridge has a namespace to itself, so nothing here touches the real network."""

    def __init__(self):
        self._switch = Host("switch")
        self._switch.shell("ip link add bridge0 type bridge; ip link set bridge0 up")
        self.hosts = []

    def add(self, name):
        host = Host(name)
        self.hosts.append(host)
        host.ip = f"192.0.2.{len(self.hosts)}"  # a range kept for examples
        outside = ["nsenter", f"--target={self._switch.init.pid}", "--net"]
        pair = f"ip link add to-{name} type veth peer name eth0 netns {host.init.pid}"
        subprocess.run([*outside, *pair.split()], check=True)
        self._switch.shell(f"ip link set to-{name} master bridge0 up")
        host.shell(f"ip address add {host.ip}/24 dev eth0; ip link set eth0 up")
        return host

    def cut(self, host):
        """Packets vanish, and neither end is told."""
        self._switch.shell(f"ip link set to-{host.name} nomaster")

    def mend(self, host):
        self._switch.shell(f"ip link set to-{host.name} master bridge0")

    def close(self):
        for host in (*self.hosts, self._switch):
            host.close()


def finish(process, status=0):
    stdout, stderr = process.communicate(timeout=COMMAND_SECONDS)
    assert process.returncode == status, f"{process.args} gave {process.returncode}:\n{stdout}\n{stderr}"
    assert "Traceback" not in stderr, stderr
    return subprocess.CompletedProcess(process.args, status, stdout, stderr)


def press_control_c(process):
    """A terminal signals the whole foreground group."""
    os.killpg(process.pid, signal.SIGINT)
