"""The tasks of a search. Each is a pure function, and gives plain data that a journal can hold."""

import math
from typing import Any, NamedTuple

import numpy as np

from lifetest.optimizer.annealing import Annealer, step_seconds, steps_within, try_neighbours
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.journal import TaskResult
from lifetest.optimizer.plans import Layout, Plan, plan_to_json
from lifetest.optimizer.racing import Context, Racer
from lifetest.optimizer.screening import Screen, ScreeningRacer, fitted_context
from lifetest.optimizer.sifting import descend, sift_layout

NEIGHBOUR_SECONDS = 0.1  # the most that one plan's neighbours should take
_CHUNK_COUNTS = 1 << 18  # entries in one chunk of schemes
_SCREENED_CHUNK = 8192  # schemes, whose sums stay in the cache
_SETTLING_STEPS = 64  # for the sizes and withdrawals at given times
_MOVES_A_STAGE = 100  # that a descent tries in all, or about
_MOST_LAYOUTS = 64  # that one task enumerates, since each takes a millisecond to start


class Run(NamedTuple):
    """Consecutive schemes of one layout."""

    layout: Layout
    start: int
    stop: int


class Enumeration(NamedTuple):
    known: Archive
    runs: list[Run]


class Screening(NamedTuple):
    known: Archive
    runs: list[Run]
    screen: Screen
    audits: int  # of the nearest rejections, and as many at random
    seed: list[int]


class Climb(NamedTuple):
    known: Archive
    offers: list[Plan]
    subjects: list[Plan]
    seed: list[int]
    leaders: list[Plan]  # the subjects that may be recommended, and are not only points of the curve
    screen: Screen | None = None


class Trial(NamedTuple):
    known: Archive
    start: Plan
    seconds: float
    pace: float  # where on the trade-off curve to look besides, from 0 (shortest) to 1
    seed: list[int]
    params: dict[str, Any]
    screen: Screen | None = None  # whose fit guides the annealing, in place of draws
    hunts: bool = True  # for a better value; otherwise nearly all of its steps go to the trade-off curve


def enumerate_schemes(context: Context, task: Enumeration) -> TaskResult:
    racer = Racer(context, task.known)
    for run in task.runs:
        chunk = _CHUNK_COUNTS // max(context.space.shape(run.layout)[0], 8)
        for schemes in context.space.schemes(*run, chunk):
            racer.offer(run.layout, schemes)
    examined = sum(run.stop - run.start for run in task.runs)
    return {**racer.news.to_json(), "examined": examined, "within_limits": racer.within_limits}


def screen_schemes(context: Context, task: Screening) -> TaskResult:
    racer = ScreeningRacer(context, task.known, task.screen, task.audits, np.random.default_rng(task.seed))
    for run in task.runs:
        for schemes in context.space.schemes(*run, _SCREENED_CHUNK):
            racer.offer(run.layout, schemes)
    audit = list(racer.finish())
    counts = {"examined": racer.examined, "within_limits": racer.within_limits, "audit": audit}
    return racer.news.to_json() | counts


def score_plans(context: Context, plans: list[Plan]) -> TaskResult:
    racer = Racer(context, Archive())
    values = racer.score_plans(plans)
    return {**racer.news.to_json(), "examined": len(plans), "values": values}


def climb(context: Context, task: Climb) -> TaskResult:
    random = np.random.default_rng(task.seed)
    screening = task.screen and ScreeningRacer(context, task.known, task.screen, 0, random)
    racer = screening or Racer(context, task.known)
    racer.offer_plans(task.offers)
    for plan in task.subjects:
        try_neighbours(context, racer, plan, NEIGHBOUR_SECONDS, random, plan in task.leaders)
    audit = {"audit": list(screening.finish())} if screening else {}
    return {**racer.news.to_json(), "examined": racer.examined, **audit}


def run_trial(context: Context, task: Trial) -> TaskResult:
    guide = fitted_context(context, task.screen.fit) if task.screen else context
    racer = Racer(guide, task.known)
    annealer = Annealer(guide, racer, np.random.default_rng(task.seed))
    layout = task.start.layout
    curve_share = 1 / 4 if task.hunts else 7 / 8
    # The trial keeps to the times that were proposed, so it pays for one set of tables.
    steps = _SETTLING_STEPS if context.space.times else steps_within(guide, layout, task.seconds)
    outcome = annealer.run(task.start, math.ceil(steps * (1 - curve_share)), retiming=False)
    if guide.objective.draws:  # the sampler compares trials, which walked on different draws
        outcome = outcome._replace(value=min(search_value(context, outcome.plan), 1e300))
    curve = racer.archive.curve(context.goal, 10**6) if context.goal.curve else []
    if len(curve) > 1:
        longest = curve[0].duration ** (1 - task.pace) * curve[-1].duration ** task.pace
        start = [entry.plan for entry in curve if entry.duration <= longest * (1 + 1e-9)][-1]
        steps = min(steps, int(task.seconds / step_seconds(guide, start.layout)))
        annealer.run(start, max(int(steps * curve_share), 3), longest)
    annealer.hand_over()
    if task.screen:
        found = racer.news
        racer = Racer(context, task.known)
        racer.offer_plans(found.shortlist(context.goal, 6, 8, 4) + [miss.plan for miss in found.misses])
    trial = {**outcome._asdict(), "plan": plan_to_json(outcome.plan), "params": task.params}
    return {**racer.news.to_json(), "examined": annealer.examined, "trial": trial}


def search_value(context: Context, plan: Plan) -> float:
    """One plan's value as the search sees it, whether or not it meets the limits."""
    objective = context.objective
    schemes = np.array([plan.scheme], np.int16)
    if objective.draws:
        return float(objective.sample(plan.layout, schemes, 0, objective.draws).mean())
    value = objective.measure(plan.layout, schemes).value
    assert value is not None
    return float(value[0])


def best_within(context: Context, starts: list[Plan], seconds: float, seed: list[int]) -> Plan | None:
    """A whole search of a few layouts, within one task."""
    racer = Racer(context, Archive())
    layout = starts[0].layout
    random = np.random.default_rng(seed)
    racer.offer_plans(starts)
    space = context.space
    few = space.sizes * space.time_choices <= _MOST_LAYOUTS and space.count <= seconds / context.seconds(
        layout
    )
    if few and not context.objective.draws:
        runs = [Run(each, 0, space.count_in(each)) for each in space.layouts() if space.count_in(each)]
        result = enumerate_schemes(context, Enumeration(racer.archive, runs))
        archive = racer.archive.merged([Archive.from_json(result)], context.goal)
        return archive.entries[0].plan if archive.entries else None
    if few:
        for each in filter(space.count_in, space.layouts()):
            sift_layout(context, racer, each)
    elif _may_descend(context, starts[0], seconds):
        descend(context, racer, seconds, random)
    elif step_seconds(context, layout) < seconds / 5:
        annealer = Annealer(context, racer, random)
        for start in dict.fromkeys([starts[0], *(entry.plan for entry in racer.archive.entries[:1])]):
            annealer.run(start, steps_within(context, layout, seconds / 3))
        annealer.hand_over()
    for entry in racer.archive.entries[:1]:
        try_neighbours(context, racer, entry.plan, seconds / 3, random)
    return racer.archive.entries[0].plan if racer.archive.entries else None


def _may_descend(context: Context, start: Plan, seconds: float) -> bool:
    """For simulated schemes of one layout and no limits, if there is time to try every move several times."""
    space = context.space
    if not (context.objective.draws and space.is_plain and space.sizes * space.time_choices == 1):
        return False
    limits = context.objective.measure(start.layout, np.array([start.scheme], np.int16)).excess
    return not len(limits) and _MOVES_A_STAGE * len(start.scheme) * context.seconds(start.layout) < seconds
