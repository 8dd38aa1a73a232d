"""Screening against a full score of every scheme, on seeded random studies.

python -m benchmarks.random_studies [STUDIES [FIRST_SEED]]
"""

import math
import sys
from collections import Counter

import numpy as np

import lifetest
from benchmarks.common import new_search
from lifetest.optimizer.archive import front
from lifetest.planning.objective import space_of

SCORING_SECONDS = 3.5  # for all of a study's schemes, by the cost model
FEWEST_SCHEMES = 1200


def random_model(random):
    """The median life is near 1."""
    width = math.exp(random.uniform(0.15, 0.7))
    strength = round(float(np.exp(random.uniform(1.2, 3.7))), 1)

    def about(centre, power=1.0):
        return f"between({centre / width**power:.3g}, {centre * width**power:.3g})"

    def gamma(mean):
        return f"gamma({strength}, {strength / mean:.3g})"

    shape = random.uniform(0.8, 3)
    life = {"quantile": 0.5, "value": about(1.0)}
    models = [
        {
            "family": "weibull",
            "shape": f"gamma({strength + 4}, {(strength + 4) / shape:.3g})",
            "rate": gamma(0.7),
        },
        {
            "family": "weibull",
            "shape": about(shape, 0.7),
            "reliability": {"at": 0.6, "value": "between(0.6, 0.9)"},
        },
        {"family": "weibull", "shape": about(shape, 0.7), "scale": about(1.2)},
        {"family": "lognormal", "sigma": about(0.6, 0.7), "life": life},
        {"family": "loglogistic", "sigma": about(0.35, 0.7), "life": life},
        {"family": "linear-hazard", "lambda1": gamma(0.3), "lambda2": gamma(0.5)},
        {"family": "rayleigh", "rate": gamma(0.7)},
    ]
    return models[random.choice(len(models), p=[0.2, 0.2, 0.1, 0.13, 0.1, 0.22, 0.05])]


def random_test(random, units):
    censoring = str(random.choice(["type-2", "hybrid", "adaptive", "type-1"], p=[0.4, 0.3, 0.15, 0.15]))
    test = {"units": units, "censoring": censoring}
    end = round(random.uniform(0.6, 1.8), 2)
    if censoring == "type-1":
        return test | {"removal_times": [round(end * (index + 1) / 5, 3) for index in range(5)]}
    failures = int(random.integers(5, 9))
    test["failures"] = {"min": failures - 2, "max": failures} if random.random() < 0.25 else failures
    return test | ({} if censoring == "type-2" else {"time_limit": end})


def random_study(seed):
    """With as many units as can be scored whole, and limits that a share of the schemes meet."""
    random = np.random.default_rng([seed, 14])
    tables = {"test": random_test(random, 12), "model": random_model(random), "limits": {}}
    quantile = ["uniform", 0.1, 0.5, 0.9][random.integers(4)]
    tables["criterion"] = {"quantile": quantile}
    if quantile != "uniform" and random.random() < 0.15:
        tables["criterion"]["kind"] = "interval-length"
    tables["search"] = {"seed": seed, "tolerance": float(random.choice([0.001, 0.001, 0.0003, 0.005]))}
    if random.random() < 0.25:
        tables["limits"]["max_stages"] = 3
    context, _ = new_search(tables)
    each = context.seconds(context.space.largest, context.objective.draws)
    spread = int(random.random() < 0.2) * 2
    for units in range(12, 80):
        tables["test"]["units"] = {"min": units - spread, "max": units} if spread else units
        if space_of(lifetest.Study(tables)).count > max(SCORING_SECONDS / each / 1.3, FEWEST_SCHEMES):
            break
    if random.random() < 0.25:
        tables["cost"] = {"per_unit": 1.0, "per_failure": 1.0, "per_time": 10.0, "per_stage": 0.3}
    return tables, random


def scored_whole(context):
    """The value, duration and aim of every scheme."""
    objective, columns = context.objective, []
    for layout in context.space.layouts():
        for schemes in context.space.schemes(layout, 0, context.space.count_in(layout), 64):
            measures = objective.measure(layout, schemes)
            value = objective.sample(layout, schemes, 0, objective.draws).mean(axis=1)
            columns.append([value, measures.duration, measures.aim])
    return np.hstack(columns)


def with_limits(tables, context, whole, random):
    """Adds a limit to most studies. Gives the columns of the schemes that meet it."""
    value, duration, _ = whole
    chance = random.random()
    if chance < 0.4 and not context.objective.terms.by_median:
        longest = float(np.quantile(duration, random.uniform(0.1, 0.8)))
        tables["limits"]["expected_duration"] = longest * context.objective.problem.typical_time
    elif chance < 0.6 and tables["criterion"].keys() == {"quantile"}:
        variance = float(np.quantile(value, random.uniform(0.05, 0.5)))
        tables["limits"]["precision_factor"] = math.exp(1.96 * math.sqrt(variance))
        tables["search"]["minimize"] = "cost" if "cost" in tables else "duration"
    context, search = new_search(tables)
    measures = [
        context.objective.measure(layout, schemes)
        for layout in context.space.layouts()
        for schemes in context.space.schemes(layout, 0, context.space.count_in(layout), 4096)
    ]
    feasible = np.concatenate([(each.excess <= 0).all(axis=0) for each in measures])
    columns = np.array([value, duration, np.concatenate([each.aim for each in measures])])
    return context, search, columns[:, feasible]


def loss_of_answer(context, archive, whole):
    """The most by which any scheme beats the best plan, or the recommended one at no more of its aim."""
    chosen = archive.recommended(context.goal)
    rivals = whole[0, whole[2] <= chosen.aim]
    return max(archive.entries[0].value / whole[0].min(), chosen.value / rivals.min(initial=chosen.value)) - 1


def largest_loss(context, archive, whole):
    """The most by which any scheme beats the best plan found, or the best that is no longer or no dearer."""
    kept = archive.columns
    losses = [kept[0, 0] / whole[0].min() - 1]
    allowed = whole[:, whole[0] <= context.goal.value_limit]
    for axis in (1, 2):
        steps = front(kept[0], kept[axis])
        heights = np.r_[np.inf, kept[0, steps]][np.searchsorted(kept[axis, steps], allowed[axis], "right")]
        losses.append((heights / allowed[0]).max(initial=1.0) - 1)
    return max(losses)


def main(count=100, first=0):
    tally, worst, worst_answer = Counter(), 0.0, 0.0
    for seed in range(first, first + count):
        tables, random = random_study(seed)
        context, _ = new_search(tables)
        context, search, whole = with_limits(tables, context, scored_whole(context), random)
        search.screening()
        loss = largest_loss(context, search.archive, whole) / context.goal.tolerance
        worst = max(worst, loss)
        worst_answer = max(
            worst_answer, loss_of_answer(context, search.archive, whole) / context.goal.tolerance
        )
        tally.update(
            lost=int(loss > 1), widened=int(search.widenings > 0), fell_back=int(bool(search.fallback))
        )
        tally.update(feasible=whole.shape[1], screened=search.audit.screened)
        outcome = search.fallback or f"margin {search.screen.margin:.3%}, widened {search.widenings} times"
        kind = f"{tables['model']['family']:13} {tables['test']['censoring']:8}"
        share = search.audit.screened / whole.shape[1]
        print(f"{seed:3} {kind} {whole.shape[1]:6,} schemes, {share:4.0%} screened,", end=" ")
        print(f"loss {loss:.2f} of the tolerance; {outcome}", flush=True)
    print(f"In {count} studies, no scheme beat the answer by more than {worst_answer:.2f} of the tolerance")
    print(f"  {tally['lost']} lost a plan anywhere on a trade-off curve by more than the tolerance")
    print(f"  the largest loss was {worst:.2f} of the tolerance")
    print(f"  {tally['widened']} widened the margin, and {tally['fell_back']} fell back to racing")
    print(f"  {tally['screened'] / tally['feasible']:.1%} of {tally['feasible']:,} schemes were screened out")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
