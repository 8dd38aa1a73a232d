"""Four whole commands beside release 0.1.0: their CPU time in one process, and how good their plans are.

    python -m benchmarks.against_release [--only NUMBER ...] [--baseline FILE]

The release comes from `git archive`. With `--baseline`, its figures are kept in a file, and used again.
"""

import argparse
import io
import json
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

import numpy as np

import lifetest
from benchmarks.common import OPEN_PROBLEM, WEIBULL, run_command

RELEASE = "658ef82"
ROOT = Path(__file__).resolve().parent.parent
BEST_WITHIN, CURVE_WITHIN = 0.002, 0.01
HYBRID = {
    "test": {"units": 26, "failures": 11, "censoring": "hybrid", "time_limit": 3000},
    "model": {
        "family": "weibull",
        "shape": "between(1.5, 3)",
        "reliability": {"at": 1000, "value": "between(0.60, 0.90)"},
    },
    "criterion": {"quantile": 0.5},
}
LARGE = {"test": {"units": 100, "failures": 40}, "model": WEIBULL, "limits": {"expected_duration": 1.2}}


def git(*arguments):
    return subprocess.run(["git", "-C", ROOT, *arguments], check=True, capture_output=True).stdout


def studies():
    """Each one's name, tables and target."""
    demo = tomllib.loads(git("show", f"{RELEASE}:examples/pump-seal.toml").decode())
    return [
        ("The open problem", OPEN_PROBLEM, 5),
        ("Hybrid, 26 units and 11 failures", HYBRID, 4),
        ("100 units, 40 failures and a limit on duration", LARGE, 8),
        ("The release's demo", demo, 2),
    ]


def measure(code, tables):
    """`code` is the folder of the release, or None for this checkout."""

    def planned(tables):
        return run_command("plan", tables, "--workers", "0", code=code)

    if code:
        small = {"test": tables["test"] | {"units": 12, "failures": 5}, "limits": {}}
        planned(tables | small | {"search": {"method": "optuna", "trials": 1}})
    done = planned(tables)
    if "Compiling" in done.messages:
        done = planned(tables)
    result = done.result
    return {
        "seconds": done.cpu_seconds,
        "method": result["search"]["method"],
        "version": result["run"]["versions"]["lifetest"],
        "best": result["schemes"][0]["scheme"],
        "curve": [row["scheme"] for row in result["pareto"]],
    }


def shortfalls(tables, old, new):
    """How far the new best plan and curve are behind the old, when all are scored on the same fresh draws.

    For the curve it is the least share such that each old point has a new one that is no more than that much
    longer, and no more than that much less precise.
    """
    schemes = {tuple(scheme) for side in (old, new) for scheme in (side["best"], *side["curve"])}
    reseeded = tables | {"search": tables.get("search", {}) | {"seed": 12345}}
    rows = lifetest.compare(reseeded, sorted(schemes), workers=0).to_dict()["schemes"]
    points = {tuple(row["scheme"]): (row["value"], row["expected_duration"]) for row in rows}
    theirs, ours = (np.array([points[tuple(scheme)] for scheme in side["curve"]]) for side in (old, new))
    curve = (ours[None] / theirs[:, None]).max(axis=2).min(axis=1).max()
    return points[tuple(new["best"])][0] / points[tuple(old["best"])][0] - 1, curve - 1


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", type=int, nargs="+", choices=range(1, 5), default=range(1, 5))
    parser.add_argument("--baseline", type=Path)
    options = parser.parse_args()
    kept = json.loads(options.baseline.read_text()) if options.baseline and options.baseline.exists() else {}
    met = True
    with tempfile.TemporaryDirectory() as release:
        with tarfile.open(fileobj=io.BytesIO(git("archive", RELEASE))) as archive:
            archive.extractall(release, filter="data")
        for name, tables, target in (studies()[number - 1] for number in options.only):
            when = " in an earlier run" if name in kept else ""
            old = kept[name] = kept.get(name) or measure(release, tables)
            if options.baseline:
                options.baseline.write_text(json.dumps(kept))
            new = measure(None, tables)
            gain = old["seconds"] / new["seconds"]
            best, curve = shortfalls(tables, old, new)
            met &= gain >= target and best <= BEST_WITHIN and curve <= CURVE_WITHIN
            print(name)
            print(f"  {old['version']}: {old['seconds']:.2f} s by {old['method']}{when}")
            print(f"  now: {new['seconds']:.2f} s by {new['method']}")
            print(f"  {gain:.1f} times as fast (target: {target})")
            print(f"  best plan {best:+.3%} (at most {BEST_WITHIN:.1%})")
            print(f"  trade-off curve {curve:+.3%} (at most {CURVE_WITHIN:.0%})", flush=True)
    sys.exit(0 if met else "A target was missed.")


if __name__ == "__main__":
    main()
