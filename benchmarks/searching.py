"""Whole searches: against nested simulation on one core, and as commands on two actors, with their memory."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import tomli_w

import lifetest
from benchmarks import nested
from benchmarks.common import LINEAR_HAZARD, OPEN_PROBLEM, WEIBULL, fastest

COMMANDS = {
    "293,930 schemes (22 units, 10 failures)": {"test": {"units": 22, "failures": 10}, "model": WEIBULL},
    "The open problem, 2,496,144 schemes": OPEN_PROBLEM,
    "Optuna, 100 units and 40 failures": {"test": {"units": 100, "failures": 40}, "model": WEIBULL},
}


def against_nested_simulation():
    lifetest.plan(LINEAR_HAZARD | {"test": {"units": 9, "failures": 4}}, workers=0)  # compiles the kernels
    each, _ = fastest(lambda: nested.linear_hazard([17] + [0] * 8, np.random.default_rng(0)), 7)
    seconds, result = fastest(lambda: lifetest.plan(LINEAR_HAZARD, workers=0), 1)
    count = result.search.candidates
    print(f"Linear hazard, {count:,} schemes, one core: {seconds:.1f} s for the whole of plan()")
    print(f"  nested simulation: {each * 1e3:.0f} ms a scheme, so {each * count / 3600:.0f} hours")
    print(f"  {each * count / seconds:,.0f} times faster")


def as_command(name, tables):
    """Watches the run folder's journal to tell the search from what comes before and after it."""
    with tempfile.TemporaryDirectory() as scratch:
        study, folder = Path(scratch, "study.toml"), Path(scratch, "run")
        study.write_text(tomli_w.dumps(tables))
        command = [sys.executable, "-m", "lifetest", "plan", study, "--out", folder, "--workers", "2"]
        started, peak, moments = time.perf_counter(), 0, []
        process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(
                    peak, *(each.memory_info().rss for each in [process, *process.children(recursive=True)])
                )
            with suppress(FileNotFoundError):
                moments.append((time.perf_counter(), (folder / "tasks.jsonl").stat().st_size))
            time.sleep(0.2)
        total, journal = time.perf_counter() - started, (folder / "tasks.jsonl").read_bytes()
        scoring, robustness = (
            next(moment for moment, size in moments if size >= journal.rindex(b"\n", 0, journal.index(stage)))
            for stage in (b"/scores/", b"/robustness/")
        )
        report = (folder / "report.html").stat()
        after = report.st_mtime - time.time() + time.perf_counter() - robustness
        best = json.loads((folder / "result.json").read_text())["schemes"][0]
    print(
        f"{name}: {total:.1f} s in all, {scoring - moments[0][0]:.1f} s of search, {peak / 1e6:.0f} MB in "
        "the largest process"
    )
    print(
        f"  robustness and the report: {after:.1f} s, which adds {after / (total - after):.0%}; "
        f"{report.st_size / 1e6:.1f} MB"
    )
    print(f"  best: {best['value']:.6f} ± {best['se']:.6f}, {best['scheme']}")


if __name__ == "__main__":
    against_nested_simulation()
    for name, tables in COMMANDS.items():
        as_command(name, tables)
