"""Times fits beside lifelines and SurPyval, a million rows read and fitted, and simulated tests.

    python -m benchmarks.fitting [--peers PYTHON]

The peers are no dependencies of lifetest. Install them in an environment of their own, and name its Python:

    python -m venv peers && peers/bin/pip install lifelines surpyval
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

REPEATS = {100: 25, 100_000: 3}
PRIORS = {"family": "weibull", "shape": "gamma(40, 40)", "rate": "gamma(40, 40)"}
STUDIES = {
    "Weibull, maximum likelihood, three intervals": ({"family": "weibull", "shape": 2, "scale": 1000}, "mle"),
    "Weibull with gamma priors, also Bayes": (PRIORS, None),
    "Exponential, every quick estimator": ({"family": "exponential", "rate": 1}, None),
}


def sample(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Weibull lives, about 44% of them censored at random. No two times are equal."""
    random = np.random.default_rng(rows)
    life, stop = 1000 * random.weibull(2, rows), random.uniform(0, 2000, rows)
    return np.minimum(life, stop), (life <= stop).astype(int)


def intervals(rows: int) -> tuple[np.ndarray, np.ndarray]:
    """The ends of each life's interval, when every unit is inspected at a pace of its own until it leaves."""
    random = np.random.default_rng(rows)
    life, stop = 1000 * random.weibull(2, rows), random.uniform(400, 2400, rows)
    pace = random.uniform(100, 400, rows)
    lower = np.floor(np.minimum(life, stop) / pace) * pace
    return lower, np.where(lower + pace <= stop, lower + pace, np.inf)


def timed(
    work: Callable[[], Any], repeats: int, clock: Callable[[], float] = time.thread_time
) -> tuple[float, Any]:
    """The median time after a warm-up, and the result. By default it is this thread's CPU time."""
    result, seconds = work(), []
    for _ in range(repeats):
        started = clock()
        work()
        seconds.append(clock() - started)
    return median(seconds), result


def time_peers(path: str) -> None:
    """Runs under the peers' Python, on the arrays in a file, and prints seconds and shapes."""
    import lifelines

    first, second = np.load(path)
    fitter, name = lifelines.WeibullFitter, f"lifelines {lifelines.__version__}"
    if Path(path).stem == "intervals":
        lower = np.maximum(first, 1e-9)  # it takes no interval from 0
        fits = {name: lambda: fitter().fit_interval_censoring(lower, second).rho_}
    else:
        import surpyval

        fits = {
            name: lambda: fitter().fit(first, second).rho_,
            f"SurPyval {surpyval.__version__}": lambda: surpyval.Weibull.fit(x=first, c=1 - second).beta,
        }
    print(json.dumps({name: timed(fit, REPEATS[len(first)]) for name, fit in fits.items()}))


def compare_fits(peers: str | None, folder: Path) -> None:
    import pandas as pd

    for rows in REPEATS:
        times, failed = sample(rows)
        np.save(folder / "lives.npy", [times, failed])
        frame = pd.DataFrame({"time": times, "event": failed})
        compare_fit(f"{rows:,} rows", frame, REPEATS[rows], peers, folder / "lives.npy")


def compare_interval_fits(peers: str | None, folder: Path) -> None:
    import pandas as pd

    for rows in REPEATS:
        lower, upper = intervals(rows)
        np.save(folder / "intervals.npy", [lower, upper])
        data = pd.DataFrame({"lower": lower, "upper": upper})
        compare_fit(f"{rows:,} intervals", data, REPEATS[rows], peers, folder / "intervals.npy")


def compare_fit(what: str, data: Any, repeats: int, peers: str | None, for_peers: Path) -> None:
    import lifetest

    ours, fit = timed(partial(lifetest.fit, data, "weibull"), 4 * repeats)
    shape = fit["parameters"]["shape"]["estimate"]
    print(f"Weibull fit of {what}, median CPU time")
    print(f"  {'lifetest, with likelihood-ratio intervals':44}{1000 * ours:9.1f} ms  shape {shape:.6f}")
    if peers is None:
        print("  No baseline: name the peers' Python with --peers.")
        return
    command = [peers, "-I", __file__, "--time-peers", str(for_peers)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    for name, (seconds, shape) in json.loads(output).items():
        print(f"  {name:44}{1000 * seconds:9.1f} ms  shape {shape:.6f}  {seconds / ours:.1f} times as long")


def million_rows(folder: Path) -> None:
    times, failed = sample(1_000_000)
    path = folder / "million.csv"
    rows = (
        f"{row},{t:.6f},{'F' if f else 'S'}\n" for row, (t, f) in enumerate(zip(times, failed, strict=True))
    )
    path.write_text("serial,hours,status\n" + "".join(rows))
    commands = {
        "lifetest fit, from start to exit": ["-m", "lifetest", "fit", str(path), "--model", "weibull"],
        "pandas.read_csv alone, from start to exit": ["-c", f"import pandas; pandas.read_csv({str(path)!r})"],
    }
    print("A CSV of 1,000,000 rows")
    for name, arguments in commands.items():
        seconds, _ = timed(
            partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True),
            1,
            time.perf_counter,
        )
        print(f"  {name:44}{seconds:9.2f} s")


def simulations() -> None:
    import lifetest

    print("10,000 simulated tests of 25 units and 12 failures, with fits, in one process")
    for name, (model, method) in STUDIES.items():
        study = {"test": {"units": 25, "failures": 12}, "model": model}
        lifetest.simulate(study, "uniform", method=method, replicates=10, workers=0)
        result = lifetest.simulate(study, "uniform", method=method, replicates=10_000, workers=0)
        print(f"  {name:44}{result['run']['seconds']:9.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--peers", metavar="PYTHON", help="a Python that has lifelines and SurPyval")
    parser.add_argument("--time-peers", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.time_peers:
        time_peers(arguments.time_peers)
        return
    with tempfile.TemporaryDirectory() as folder:
        compare_fits(arguments.peers, Path(folder))
        compare_interval_fits(arguments.peers, Path(folder))
        million_rows(Path(folder))
    simulations()


if __name__ == "__main__":
    main()
