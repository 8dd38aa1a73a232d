"""How many cores this process may use."""

import math
import os
from pathlib import Path

from lifetest.cluster.errors import SetupError


def usable_cores(cgroups: Path = Path("/sys/fs/cgroup")) -> int:
    """The machine's cores, less those that a batch system or a container's quota withholds."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):
        try:
            quota, period = map(int, " ".join((cgroups / name).read_text() for name in files).split())
        except (OSError, ValueError):  # no such file, or "max"
            continue
        if quota > 0:
            return min(cores, math.ceil(quota / period))
    return cores


def require_room(option: str, actors: int) -> None:
    """Refuses a number of actors that could only exhaust this machine's memory."""
    cores = usable_cores()
    most = max(32, 2 * cores)
    if not 0 <= actors <= most:
        raise SetupError(f"{option} must be from 0 to {most} on this machine's {cores} cores, not {actors}.")
