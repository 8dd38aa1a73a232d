"""Reported values against a brute-force posterior, over seeded random studies with harsh priors.

Both sides score the very same simulated tests, so their difference is known far better than either mean.
The planner scores all of them. The brute force takes those with no failure, those whose values are the
most extreme or the most moved by more nodes, and an even sample of the rest.

    python -m benchmarks.audit [--studies 150] [--seed 1] [--cache FOLDER] [--lab]
"""

import argparse
import hashlib
import json
import math
import re
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import lifetest
from benchmarks.harsh_studies import harsh_study, lab_study
from lifetest.planning.bayes.draws import FINAL, draw_bank
from lifetest.planning.setup import prepare
from lifetest.schemes import read_plan
from tests.brute_force import BruteForce

DRAWS, SAMPLED, SUSPECTS = 1024, 24, 4
POINTS = {"variance": 10946, "interval-length": 75025}
POINTS_WITHOUT_FAILURE = 317811
ALLOWED, STANDARD_ERRORS = 0.003, 4
NEVER_ALLOWED = 0.01  # however large the standard error
MOST_WARNED = 1 / 20


class Finding(NamedTuple):
    error: float  # of the value, relative to the brute force's
    se: float  # of that error
    stated: float  # the error that a warning gives, or 0
    without_failure: float  # the share of tests

    @property
    def wrong(self):
        allowed = min(ALLOWED + STANDARD_ERRORS * self.se, NEVER_ALLOWED)
        return not abs(self.error) <= max(allowed, self.stated)


def values_by_draw(scorer, bank, plan):
    """Unweighted, and in the bank's order. Weights that number the draws show how the scorer ordered them."""
    numbers = np.arange(1.0, len(bank.weights) + 1)
    laid = scorer.lay_out(bank._replace(weights=numbers))
    values = scorer.values(laid, plan.layout, np.array([plan.scheme], np.int16), 0, len(numbers))[0]
    return values[np.argsort(laid.weights)] / numbers


def audit(tables, scheme, remembered=None):
    """`remembered` keeps the brute force's values by draw."""
    study = lifetest.Study(tables)
    context, plan = prepare(study, 20), read_plan(scheme, study)
    scorer, belief = context.finals.scorer, study.belief
    bank = draw_bank(belief, DRAWS, scorer.exponentials, 0, FINAL)
    theta = [part[:, None] for part in bank.theta]
    tests = study.design.observe(belief.model, theta, plan.layout.units, plan.scheme, bank.exponentials.T)
    ours, failed = values_by_draw(scorer, bank, plan), tests.failures > 0
    brute_force = BruteForce(belief, study.criterion)
    remembered = {} if remembered is None else remembered

    def errors(draws):
        for draw in draws:
            key = str(draw) if failed[draw] else "no failure"
            if key not in remembered:
                points = POINTS[study.criterion.kind] if failed[draw] else POINTS_WITHOUT_FAILURE
                remembered[key] = brute_force.value(tests[draw], points, draw)
            yield bank.weights[draw] * (ours[draw] - remembered[key])

    # A time that overflows, or that rounds to a threshold, is a test that no grid can be given.
    usable = (np.abs(np.log(tests.time)) < 700).all(axis=1)
    suspects = _suspects(scorer, bank, plan, ours, failed & usable)
    sample = _even_sample(np.flatnonzero(failed & usable), tests.failures)
    rest = (failed & usable).sum() - len(suspects)
    sampled = np.array(list(errors(draw for draw in sample if draw not in suspects)))
    total, se = sum(errors(np.flatnonzero(~failed))) + sum(errors(suspects)), 0.0
    if len(sampled) > 1:
        total += rest * sampled.mean()
        se = rest * sampled.std(ddof=1) * math.sqrt(1 / len(sampled) - 1 / rest)
    else:
        total += sampled.sum()
    truth = bank.weights @ ours - total
    stated = re.search(r"good only to about ([\d.]+)%", " ".join(context.warnings))
    share = float(bank.weights @ ~failed) / DRAWS
    return Finding(total / truth, se / truth, float(stated[1]) / 100 if stated else 0.0, share)


def _suspects(scorer, bank, plan, ours, eligible):
    sizes = scorer.sizes
    finer = sizes._replace(outer=min(sizes.outer + 8, scorer.largest.outer))
    finer = finer._replace(inner=min(sizes.inner + 8, scorer.largest.inner))
    moved = np.abs(values_by_draw(scorer.with_sizes(finer), bank, plan) - ours)
    draws = np.flatnonzero(eligible)
    most_moved = draws[np.argsort((bank.weights * moved)[draws])[-SUSPECTS:]]
    largest = draws[np.argsort((bank.weights * ours)[draws])[-2:]]
    return {*most_moved.tolist(), *largest.tolist(), *draws[np.argsort(ours[draws])[:1]].tolist()}


def _even_sample(draws, failures):
    """Evenly spread over the numbers of failures."""
    if len(draws) <= SAMPLED:
        return draws.tolist()
    ordered = draws[np.argsort(failures[draws], kind="stable")]
    return ordered[((np.arange(SAMPLED) + 0.5) * len(draws) / SAMPLED).astype(int)].tolist()


def run(make_study, studies, seed, folder):
    """Studies that lifetest refuses, as having an infinite criterion, are counted and replaced."""
    findings, number = {}, -1
    while len(findings) < studies:
        number += 1
        try:
            tables, scheme = make_study(seed, number, folder)
            path = folder / hashlib.sha256(json.dumps([tables, scheme]).encode()).hexdigest()[:16]
            remembered = json.loads(path.read_text()) if path.exists() else {}
            found = findings[number] = audit(tables, scheme, remembered)
        except lifetest.InputError as error:
            print(f"{number:4} refused: {str(error)[:90]}")
            continue
        path.write_text(json.dumps(remembered))
        warned = f"warned of {found.stated:.1%}" if found.stated else ""
        print(
            f"{number:4} {tables['model']['family']:14}{tables['test']['censoring']:13}"
            f"{tables['criterion']['kind']:16}{found.without_failure:4.0%} without a failure "
            f"{found.error:+8.3%} ± {found.se:.3%} {warned} {'WRONG' * found.wrong}",
            flush=True,
        )
    return findings, number + 1 - studies


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--studies", type=int, default=150)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--cache", type=Path, help="A folder that keeps the brute force's values.")
    parser.add_argument("--lab", action="store_true", help="Audit inspected and sudden-death tests.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.cache or Path(temporary)
        folder.mkdir(exist_ok=True)
        findings, refused = run(
            lab_study if options.lab else harsh_study, options.studies, options.seed, folder
        )
    quiet = {number: found for number, found in findings.items() if not found.stated}
    worst = max(quiet, key=lambda number: abs(quiet[number].error))
    wrong, warned = sum(found.wrong for found in findings.values()), len(findings) - len(quiet)
    errors = np.array([[abs(found.error), found.se] for found in findings.values()])
    mostly_none = sum(found.without_failure > 0.5 for found in findings.values())
    print(f"{len(findings)} studies, after {refused} refused. In {mostly_none}, most tests have no failure.")
    print(f"Wrong: {wrong}. Warned: {warned}.")
    print("Median error {:.3%}, and median standard error {:.3%}.".format(*np.median(errors, axis=0)))
    print(f"Worst with no warning: study {worst}, {quiet[worst].error:+.3%} ± {quiet[worst].se:.3%}.")
    print(f"{time.process_time():.0f} s of processor time")
    return wrong or warned > MOST_WARNED * len(findings)


if __name__ == "__main__":
    sys.exit(bool(main()))
