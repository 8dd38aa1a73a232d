"""How long `lifetest demonstrate` takes: python -m benchmarks.demonstration

Each command runs in a new process, beside a script that only imports scipy.stats and applies the chi-squared
formula. Then the search for a recommended test is set beside trying each number of units in turn.
"""

import os
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import count

import numpy as np
from scipy import special

import lifetest

REPEATS = 3
TARGET_SECONDS = 2
BASELINE = "from scipy import stats; print(300 * stats.chi2.ppf(0.8, range(2, 14, 2)))"
RELIABILITY = "--reliability 0.9 --at 100 --confidence 0.95 --shape 1.5"
MEAN_LIFE = "--mean-life 600 --confidence 0.8"
COMMANDS = {
    "units for a reliability": f"{RELIABILITY} --time 48",
    "mean life, gamma prior": f"{MEAN_LIFE} --prior rate=gamma(2,1400)",
    "recommended test, with report": f"{MEAN_LIFE} --true-mean-life 1500 --min-chance-of-passing 0.9 --out .",
    "prior by quadrature, long search": f"{RELIABILITY} --time 48 --prior reliability=between(0.8,0.99) "
    "--true-reliability 0.903 --min-chance-of-passing 0.8",
}


def fastest(work: Callable[[], object]) -> tuple[float, float]:
    """The least wall time and the least CPU time, with that of child processes."""
    walls, cpus = [], []
    for _ in range(REPEATS):
        wall = time.perf_counter()
        cpu = time.process_time() + sum(os.times()[2:4])
        work()
        walls.append(time.perf_counter() - wall)
        cpus.append(time.process_time() + sum(os.times()[2:4]) - cpu)
    return min(walls), min(cpus)


def run_python(*arguments: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)


def recommended_units() -> int:
    found = lifetest.demonstrate(
        reliability=0.9, confidence=0.95, true_reliability=0.905, min_chance_of_passing=0.9
    )
    return int(found.recommended.units)


def units_one_by_one() -> int:
    """One more unit lets a test bear at most one more failure."""
    allowed = -1
    for units in count(1):
        if special.bdtr(allowed + 1, units, 0.1) <= 0.05:
            allowed += 1
        if allowed >= 0 and special.bdtr(allowed, units, 0.095) >= 0.9:
            return units
    raise AssertionError


def main() -> None:
    print(f"{'Whole process; target ' + str(TARGET_SECONDS) + ' s':36} wall s  CPU s")
    jobs = {"baseline: scipy.stats script": ["-c", BASELINE]}
    jobs |= {name: ["-m", "lifetest", "demonstrate", *shlex.split(text)] for name, text in COMMANDS.items()}
    for name, arguments in jobs.items():
        wall, cpu = fastest(partial(run_python, *arguments))
        print(f"{name:36} {wall:6.2f} {cpu:6.2f}")

    np.testing.assert_equal(recommended_units(), units_one_by_one())
    ours = fastest(recommended_units)[1]
    plain = fastest(units_one_by_one)[1]
    print(
        f"Search for {recommended_units():,} units: {ours:.3f} s of CPU, against {plain:.3f} s one by one "
        f"({plain / ours:.1f} times)"
    )


if __name__ == "__main__":
    main()
