"""How many cores this process may use."""

import math
import os
from contextlib import suppress
from pathlib import Path

from lifetest.cluster.errors import SetupError


def usable_cores(cgroups: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> int:
    """The machine's cores, less those that a batch system or a container's quota withholds."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _own_groups(membership):
        second_version = [cgroups / group / "cpu.max"]
        first_version = [cgroups / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
        for files in (second_version, first_version):
            with suppress(OSError, ValueError):  # no such file, or "max"
                quota, period = map(int, " ".join(file.read_text() for file in files).split())
                cores = min(cores, math.ceil(quota / period)) if quota > 0 else cores
    return cores


def _own_groups(membership: Path) -> set[Path]:
    """This process's control groups and all above them, since any of them may set the quota."""
    groups = {Path()}
    with suppress(OSError, ValueError):
        for line in membership.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                group = Path(name.lstrip("/"))
                groups |= {group, *group.parents}
    return groups


def require_room(option: str, actors: int) -> None:
    """Refuses a number of actors that could only exhaust this machine's memory."""
    cores = usable_cores()
    most = max(32, 2 * cores)
    if not 0 <= actors <= most:
        raise SetupError(f"{option} must be from 0 to {most} on this machine's {cores} cores, not {actors}.")
