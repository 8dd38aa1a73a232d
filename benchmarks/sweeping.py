"""A sweep against a loop of `lifetest plan` commands, against one actor, and at ten times the size."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import tomli_w

from benchmarks.common import WEIBULL
from lifetest.sweeping.grid import Grid
from tests.reports.browser import chromium, opened

LIFETEST = (sys.executable, "-m", "lifetest")
UNITS = [12, 14, 16, 18, 20]
LOOPED = 10  # commands that are timed, and stand for the whole loop
PLANNING_VALUES = {"family": "weibull", "shape": 2, "scale": 1000}


class Measured(NamedTuple):
    seconds: float
    megabytes: float  # at the driver's peak
    result: dict


def sweep_of(studies, model):
    quantiles = [round((number + 0.5) * len(UNITS) / studies, 6) for number in range(studies // len(UNITS))]
    lists = {"test.units": UNITS, "criterion.quantile": quantiles}
    return {"name": "sweep", "test": {"failures": 6}, "model": model, "sweep": lists}


def measure(folder, command, tables, *options):
    """Runs a command in a folder of its own."""
    folder.mkdir()
    (folder / "study.toml").write_text(tomli_w.dumps(tables))
    peak = 0
    started = time.perf_counter()
    with (folder / "printed.json").open("w") as printed:
        arguments = [*LIFETEST, command, "study.toml", "--out", "run", "--json", *options]
        driver = subprocess.Popen(arguments, cwd=folder, stdout=printed, stderr=subprocess.DEVNULL)
        # Watching must be cheap, since the actors need both cores, and frequent, since the peak comes last.
        while driver.poll() is None:
            with suppress(OSError, IndexError):
                peak = int(Path(f"/proc/{driver.pid}/status").read_text().split("VmHWM:")[1].split()[0])
            time.sleep(0.03)
    seconds = time.perf_counter() - started
    result = json.loads((folder / "printed.json").read_text())
    return Measured(seconds, peak / 1024, result)


def main(studies, model):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def swept(count, actors):
            done = measure(
                folder / f"{count}-{actors}", "sweep", sweep_of(count, model), "--workers", str(actors)
            )
            assert done.result["run"]["workers"] == actors
            assert done.result["run"]["studies_planned"] == count
            memory = f"driver {done.megabytes:.0f} MB"
            print(f"{count:6,} studies on {actors} actor(s): {done.seconds:6.1f} s, {memory}")
            return done

        grid = Grid(sweep_of(studies, model))
        sample = range(0, studies, studies // LOOPED)
        singles = {number: grid.study(grid.combinations[number]).tables for number in sample}
        measure(folder / "compiling", "plan", singles[0])
        loop = {number: measure(folder / str(number), "plan", singles[number]) for number in sample}
        looped = sum(done.seconds for done in loop.values()) * studies / len(loop)
        print(f"{studies:6,} plan commands, from {len(loop)} of them: {looped:.0f} s")

        # Start-up is what a sweep of almost nothing takes.
        few = len(UNITS)
        start_up = {actors: swept(few, actors).seconds for actors in (1, 2)}
        one, two, large = swept(studies, 1), swept(studies, 2), swept(10 * studies, 2)
        assert one.result["studies"] == two.result["studies"]
        for number, done in loop.items():
            assert done.result["recommended"] == two.result["studies"][number]["recommended"]

        print(f"Against the loop: {looped / two.seconds:.1f} times as fast (target: 5)")
        gain = (one.seconds - start_up[1]) / (two.seconds - start_up[2])
        print(f"Against one actor, net of start-up: {gain:.2f} times as fast (target: 1.8)")
        net = (large.seconds - start_up[2]) / (two.seconds - start_up[2])
        print(f"Ten times as many: {large.seconds / two.seconds:.1f} times as long (target: 12)")
        print(f"  or {net:.1f} times net of start-up,")
        print(f"  and {large.megabytes / two.megabytes:.2f} times the driver's memory (target: 2)")

        report = folder / f"{10 * studies}-2/run/report.html"
        with chromium() as browser:
            started = time.perf_counter()
            with opened(browser, report) as page:
                rows = page.locator("#plans tbody tr").count()
                seconds = time.perf_counter() - started
        megabytes = report.stat().st_size / 1e6
        print(f"  Its report, of {megabytes:.1f} MB and {rows:,} plans, opens in {seconds:.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=200, help="in the smaller sweep; a multiple of 10")
    parser.add_argument(
        "--priors", action="store_true", help="gamma priors, which take several times as long"
    )
    options = parser.parse_args()
    main(options.studies, WEIBULL if options.priors else PLANNING_VALUES)
