"""Learning a screen: which plans to score, and how wide a margin their errors call for."""

import math
from collections.abc import Callable
from itertools import groupby

import numpy as np

from lifetest.optimizer.archive import Archive, Entry
from lifetest.optimizer.plans import Floats, Layout, Plan, batches
from lifetest.optimizer.racing import Context, Racer
from lifetest.optimizer.regression import Observations, fit_to, sizes_of
from lifetest.optimizer.screening import Screen, fitted_context
from lifetest.optimizer.space import Space
from lifetest.optimizer.thresholds import Thresholds

WIDEST_MARGIN = 0.05  # a fit that errs by more is not trusted at all
FEWEST_SCHEMES = 300
_MOST_PLANS = 512
_SAFETY = 2.0  # times the worst error among the plans that were held out
_SPREADS = 6.0  # times their root mean square error, if that is more
_FORGIVEN = 0.25  # of a plan's height above its threshold, since an error there loses nothing
_NEAR = 0.03  # a plan this far above its threshold counts half in the fit
_MOST_LISTED = 20_000  # layouts
_GENERATIONS = 48
_GENERATION_SECONDS = 0.004
_PARENTS = 40
_CURVE_POINTS = 128
_PATIENCE = 3  # generations without a gain

Score = Callable[[list[Plan]], Floats]  # full scores


class NoScreen(Exception):
    """The fit cannot be shown to be good. Its text says why, for the result."""


def training_size(space: Space) -> int:
    return min(_MOST_PLANS, space.count // 3)


def learn_screen(context: Context, score: Score, starts: list[Plan], seed: int) -> Screen:
    """Fits plans from the whole space, climbs that fit, and fits again with the plans that it led to."""
    if context.summaries is None or context.space.count < FEWEST_SCHEMES:
        raise NoScreen("there are too few schemes to fit a model to")
    random = np.random.default_rng([seed, 1])
    size = training_size(context.space)
    leading = context.summaries.leading

    broad = _varied_plans(context, size // 2, starts, random)
    seen = _observe(context, broad, score(broad))[0]
    rough = fit_to(seen, leading, np.ones(len(broad)))[0]
    front = evolve(fitted_context(context, rough), broad, random)
    leaders = front.shortlist(context.goal, size // 16, size // 5, size // 32)
    leaders = sorted(set(leaders) - set(broad))
    # The climb favours plans that the fit flatters. Their relatives are as near the front, and unchosen.
    relatives = _relatives(context, leaders, size // 4, {*broad, *leaders}, random)
    near = sorted(leaders + relatives)
    values = dict(zip(broad, np.exp(seen.log_values).tolist(), strict=True))
    values |= zip(near, score(near).tolist(), strict=True)

    plans = sorted(values)
    seen, heights = _observe(context, plans, np.array([values[plan] for plan in plans]))
    unseen = {*relatives[len(relatives) // 4 :], *(plan for plan in broad if random.random() < 0.2)}
    held = np.array([plan in unseen for plan in plans])
    fit = fit_to(seen.only(~held), leading, 1 / (1 + heights[~held] / _NEAR))[0]
    predicted = np.hstack(
        [
            fit.predict(layout, seen.sums[:, list(rows)])
            for layout, rows in groupby(range(len(plans)), lambda row: plans[row].layout)
        ]
    )
    # A plan out of the fit's reach would be raced, whatever its error.
    judged = held & (predicted[1] <= fit.reach)
    if np.count_nonzero(judged) < size // 16:
        raise NoScreen("too few schemes could be held out to test the model")
    errors = np.maximum(np.abs(predicted[0] - seen.log_values) - _FORGIVEN * heights, 0.0)[judged]
    margin = rounded_up(max(_SAFETY * errors.max(), _SPREADS * math.sqrt(np.mean(errors**2))))
    if margin > WIDEST_MARGIN:
        raise NoScreen(f"the model missed the schemes that were held out by up to {errors.max():.1%}")
    return Screen(fit, margin, int(np.count_nonzero(~held)), int(np.count_nonzero(judged)))


def fitted_leaders(context: Context, screen: Screen, known: Archive, seed: int) -> list[Plan]:
    """New plans that the finished fit puts at the top and along the curve, in sorted order."""
    starts = [entry.plan for entry in known.entries] + [miss.plan for miss in known.misses]
    found = evolve(fitted_context(context, screen.fit), starts, np.random.default_rng([seed, 2]))
    return sorted(set(found.shortlist(context.goal, context.goal.keep, _CURVE_POINTS, 16)) - set(starts))


def rounded_up(margin: float) -> float:
    """To two digits, which another processor's rounding keeps."""
    margin = max(margin, 1e-6)
    step = 10.0 ** (math.floor(math.log10(margin)) - 1)
    return float(f"{math.ceil(margin / step) * step:.2g}")


def evolve(context: Context, starts: list[Plan], random: np.random.Generator) -> Archive:
    """For exact values: mutates the plans at the top and along the curve, for as long as that gains."""
    space = context.space
    racer = Racer(context, Archive())
    racer.offer_plans(starts)
    children = int(np.clip(_GENERATION_SECONDS / context.seconds(space.largest) / _PARENTS, 2, 64))
    mark, idle = racer.archive, 0
    for _ in range(_GENERATIONS):
        archive = racer.archive
        curve = archive.curve(context.goal, 4 * _PARENTS)
        parents = archive.shortlist(context.goal, 4, 2, 4) + [miss.plan for miss in archive.misses]
        parents += [curve[index].plan for index in random.permutation(len(curve))[:_PARENTS]]
        if space.sizes > 1:
            parents += [space.resized(plan, *random.integers(-1, 2, 3).tolist()) for plan in parents]
        for layout, members, schemes in batches(parents):
            mutants = [space.mutations(plan, children, random) for plan in members]
            racer.offer(layout, np.vstack([schemes, *mutants]))
        mark, idle = (racer.archive, 0) if racer.archive.gains_on(mark, context.goal) else (mark, idle + 1)
        if idle == _PATIENCE:
            break
    return racer.archive


def _varied_plans(
    context: Context, count: int, starts: list[Plan], random: np.random.Generator
) -> list[Plan]:
    """Random schemes all look alike, so most of these withdraw at only a few stages."""
    space = context.space
    layouts = _layouts(space, count, random)
    plans = []
    for index in range(2 * count):
        layout = layouts[index % len(layouts)]
        parts = space.shape(layout).parts
        stages = int(random.integers(1, 7)) if random.random() < 0.75 else 2 * parts
        shares = np.bincount(random.integers(parts, size=stages), random.exponential(size=stages), parts)
        if random.random() < 0.4:
            shares[-1] += shares.sum() * random.exponential()
        plans.append(space.apportioned(layout, shares))
    plans = [plan for plan in dict.fromkeys(plans) if space.contains(plan)]
    # Those within the limits come first, since the fit is asked about no others.
    feasible = _within_limits(context, plans)
    plans.sort(key=lambda plan: plan not in feasible)
    return sorted(list(dict.fromkeys(starts[: count // 4] + plans))[:count])


def _layouts(space: Space, count: int, random: np.random.Generator) -> list[Layout]:
    """So many at random. Half are drawn by their numbers of schemes, where those can be listed."""
    if space.sizes * space.time_choices > _MOST_LISTED:
        return [space.random_layout(random) for _ in range(count)]
    layouts = [layout for layout in space.layouts() if space.count_in(layout)]
    shares = np.array([space.count_in(layout) / space.count for layout in layouts]) + 1 / len(layouts)
    return [layouts[index] for index in random.choice(len(layouts), count, p=shares / shares.sum())]


def _relatives(
    context: Context, plans: list[Plan], count: int, taken: set[Plan], random: np.random.Generator
) -> list[Plan]:
    """New plans within the limits that are a few moves from these, in random order."""
    mutants = {
        Plan(plan.layout, tuple(scheme))
        for plan in plans
        for scheme in context.space.mutations(plan, 4 + 2 * count // len(plans), random).tolist()
    }
    found = sorted(_within_limits(context, list(mutants - taken)))
    return [found[index] for index in random.permutation(len(found))[:count]]


def _within_limits(context: Context, plans: list[Plan]) -> set[Plan]:
    return {
        plan
        for layout, members, schemes in batches(plans)
        for plan, excess in zip(members, context.objective.measure(layout, schemes).excess.T, strict=True)
        if (excess <= 0).all()
    }


def _observe(context: Context, plans: list[Plan], values: Floats) -> tuple[Observations, Floats]:
    """For plans in sorted order. With them, the log of each value over its threshold, or 0 if under it."""
    assert context.summaries is not None
    parts = [context.summaries.of(layout, schemes) for layout, _, schemes in batches(plans)]
    sums = np.hstack([sums for _, sums in parts])
    if not (np.isfinite(sums).all() and (sums[0] > 0).all() and ((values > 0) & (values < 1e300)).all()):
        raise NoScreen("some schemes have no value that a model could be fitted to")
    duration = np.concatenate([measures.duration for measures, _ in parts])
    aim = np.concatenate([measures.aim for measures, _ in parts])
    feasible = np.concatenate([(measures.excess <= 0).all(axis=0) for measures, _ in parts])
    entries = map(Entry, values.tolist(), duration.tolist(), plans, aim.tolist())
    known = Archive(tuple(sorted(entry for entry, met in zip(entries, feasible, strict=True) if met)))
    thresholds = Thresholds(known, context.goal, 0.0).at(duration, aim)
    sizes = np.array([sizes_of(plan.layout) for plan in plans]).T
    return Observations(sums, sizes, np.log(values)), np.log(np.maximum(values / thresholds, 1.0))
