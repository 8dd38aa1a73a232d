"""Whole searches as commands on one core, against nested simulation of every scheme, with their memory."""

import numpy as np

from benchmarks import nested
from benchmarks.common import LINEAR_HAZARD, OPEN_PROBLEM, WEIBULL, fastest, run_command

STUDIES = {
    "Linear hazard, 26 units and 9 failures": (LINEAR_HAZARD, nested.linear_hazard),
    "The open problem": (OPEN_PROBLEM, nested.weibull),
    "Its priors, 31 units and 13 failures": (
        {"test": {"units": 31, "failures": 13}, "model": WEIBULL},
        nested.weibull,
    ),
}


def measure(name, tables, simulate):
    run_command("plan", tables | {"test": {"units": 20, "failures": 9}}, "--workers", "0")  # compiles
    done = run_command("plan", tables, "--workers", "0")
    search, best = done.result["search"], done.result["schemes"][0]
    assert search["examined"] == search["candidates"]
    each, _ = fastest(lambda: simulate(best["scheme"], np.random.default_rng(0)), 7)
    nested_seconds = each * search["candidates"]
    print(f"{name}: {search['candidates']:,} schemes, by {search['method']}")
    print(f"  {done.cpu_seconds:.1f} CPU s and {done.megabytes:.0f} MB for the whole command")
    print(f"  nested simulation: {each * 1e3:.0f} ms a scheme, so {nested_seconds / 3600:,.0f} hours")
    print(f"  {nested_seconds / done.cpu_seconds:,.0f} times faster")
    print(f"  best: {best['value']:.6f} ± {best['se']:.6f}, {best['scheme']}", flush=True)


if __name__ == "__main__":
    for name, (tables, simulate) in STUDIES.items():
        measure(name, tables, simulate)
