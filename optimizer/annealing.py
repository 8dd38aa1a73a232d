"""Local search: annealing from one plan, and trying the neighbours of good plans."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from lifetest.optimizer.archive import Archive, Entry, worth_keeping
from lifetest.optimizer.plans import KEPT_TIMES, Floats, Layout, Measures, Plan, Schemes
from lifetest.optimizer.racing import Context, Racer

_STEP_SECONDS = 1.5e-4  # spent on a step besides scoring
_HOT, _COLD = 4e-3, 2e-5  # as relative changes
_PENALTY = 3.0  # a plan that is 1% past a limit counts as 3% worse
_RESIZING = 0.3  # the share of steps that try another size, where there is one
_RESIZING_ALONE = 0.6  # the same, in a run that keeps to its times
_RETIMING = 0.7  # the share of the other steps that try other times, where those are searched


class Outcome(NamedTuple):
    """The best plan of one annealing run."""

    plan: Plan
    value: float
    aim: float
    excess: list[float]


def _draws(context: Context) -> int:
    """How many draws guide the walk."""
    return 256 if context.seconds(context.space.largest, 256) < 5e-4 else 64


def _moves(context: Context) -> int:
    """How many schemes each step scores. Fewer costly ones leave time for more steps."""
    if context.space.times and context.objective.draws:
        return 4  # times matter more than withdrawals, and a step tries only one choice of them
    return 32 if context.seconds(context.space.largest, _draws(context)) < 2e-4 else 16


def step_seconds(context: Context, layout: Layout, retiming: bool = True) -> float:
    scoring = _moves(context) * context.seconds(layout, _draws(context))
    return scoring + _STEP_SECONDS + retiming * _RETIMING * _retiming_seconds(context)


def _retiming_seconds(context: Context) -> float:
    """Few choices of times are all kept, so each is paid for only once in a search."""
    return context.objective.retiming_seconds if context.space.time_choices > KEPT_TIMES else 0.0


def steps_within(context: Context, layout: Layout, seconds: float) -> int:
    return int(np.clip(seconds / step_seconds(context, layout), 16, 600))


class Annealer:
    """Walks among plans, scoring them on a few draws, and hands the best that it saw to a racer."""

    def __init__(self, context: Context, racer: Racer, random: np.random.Generator) -> None:
        self._context = context
        self._racer = racer
        self._random = random
        self._seen: list[tuple[Layout, Schemes, Floats]] = []
        self._draws = _draws(context)
        self._moves = _moves(context)
        self._start = 0
        self._correction = 1.0
        if draws := context.objective.draws:
            self._start = self._draws * int(random.integers(draws // self._draws))
            # Plans share their draws, so they share most of their error. One known value measures it,
            # which matters when the value itself has a limit.
            for entry in racer.archive.contenders(context.goal, 1)[:1]:
                schemes = np.array([entry.plan.scheme], np.int16)
                self._correction = entry.value / float(self._sampled(entry.plan.layout, schemes)[0])

    @property
    def examined(self) -> int:
        return self._moves * len(self._seen)

    def run(self, start: Plan, steps: int, longest: float | None = None, retiming: bool = True) -> Outcome:
        """Pursues the study's goal, or else the best value among plans no longer than `longest`."""
        space = self._context.space
        resizing = _RESIZING_ALONE if space.times and not retiming else _RESIZING
        random = self._random
        current = start
        energy = math.inf
        best: tuple[bool, float, Outcome] | None = None
        for step, temperature in enumerate(np.geomspace(_HOT, _COLD, steps)):
            source = current
            if step and space.sizes > 1 and random.random() < resizing:
                source = space.resized(current, *self._size_change(current.layout, 1 - step / steps))
            elif step and retiming and space.times and random.random() < _RETIMING:
                times = space.times.random_neighbour(current.layout.times, 1 - step / steps, random)
                source = space.retimed(current, times)
            schemes = space.mutations(source, self._moves, random)
            if source != current or step == 0:
                schemes[0] = source.scheme
            measures, values = self._score(source.layout, schemes)
            energies, broken = self._energies(measures, values, longest)
            at = int(np.lexsort((energies, broken))[0])
            if best is None or (broken[at], energies[at]) < best[:2]:
                plan = Plan(source.layout, tuple(schemes[at].tolist()))
                outcome = Outcome(
                    plan, float(values[at]), float(measures.aim[at]), measures.excess[:, at].tolist()
                )
                best = bool(broken[at]), float(energies[at]), outcome
            # Gumbel noise picks a move, or none, with a chance proportional to exp(−energy/temperature).
            drawn = np.r_[energies, energy] - temperature * random.gumbel(size=self._moves + 1)
            if (chosen := int(drawn.argmin())) < self._moves:
                current = Plan(source.layout, tuple(schemes[chosen].tolist()))
                energy = energies[chosen]
        assert best is not None
        self._racer.offer_plans([best[2].plan])
        return best[2]

    def hand_over(self) -> None:
        """Races the plans seen that may improve on the archive."""
        goal = self._context.goal
        columns = np.hstack([columns for _, _, columns in self._seen])
        usable = np.flatnonzero(np.isfinite(columns[0]))
        usable = usable[np.unique(columns[:, usable], axis=1, return_index=True)[1]]
        entries = []
        for index in usable[worth_keeping(columns[:, usable], goal)]:
            layout, schemes, _ = self._seen[index // self._moves]
            value, duration, aim = columns[:, index]
            entries.append(
                Entry(value, duration, Plan(layout, tuple(schemes[index % self._moves].tolist())), aim)
            )
        simulated = self._context.objective.draws
        plans = Archive(tuple(entries)).shortlist(goal, 6, 16, 4) if simulated else [e.plan for e in entries]
        self._racer.offer_plans(plans)

    def _sampled(self, layout: Layout, schemes: Schemes) -> Floats:
        return self._context.objective.sample(layout, schemes, self._start, self._start + self._draws).mean(
            axis=1
        )

    def _score(self, layout: Layout, schemes: Schemes) -> tuple[Measures, Floats]:
        measures = self._context.objective.measure(layout, schemes)
        values = (
            self._correction * self._sampled(layout, schemes) if measures.value is None else measures.value
        )
        feasible = np.where((measures.excess <= 0).all(axis=0), values, np.inf)
        self._seen.append((layout, schemes, np.array([feasible, measures.duration, measures.aim])))
        return measures, np.fmin(values, 1e300)

    def _energies(self, measures: Measures, values: Floats, longest: float | None) -> tuple[Floats, Floats]:
        goal = self._context.goal
        energies = np.log(np.maximum(values, 1e-300))
        breach = np.log1p(np.maximum(measures.excess, 0.0)).sum(axis=0)
        if longest is not None:
            breach += np.log(np.maximum(measures.duration / longest, 1.0))
        elif not goal.by_value:
            breach += np.maximum(energies - math.log(goal.value_limit), 0.0)
            energies = np.log(np.maximum(measures.aim, 1e-300)) + 0.05 * energies
        return energies + _PENALTY * breach, breach > 0

    def _size_change(self, layout: Layout, heat: float) -> list[int]:
        stride = int(max(layout.units * heat / 4, 2.0) ** self._random.random())
        units, failures, split = (stride * int(sign) for sign in self._random.integers(-1, 2, 3))
        return [units, failures, split]


def try_neighbours(
    context: Context,
    racer: Racer,
    plan: Plan,
    seconds: float,
    random: np.random.Generator,
    leading: bool = True,
) -> None:
    """Races the plans one move, one size or one change of times away. A `leading` plan gets more of those."""
    space = context.space
    most = max(int(seconds / context.seconds(plan.layout, 1024)), 24)
    racer.offer(plan.layout, space.neighbours(plan, most, random))
    if space.sizes > 1:
        splits = (-1, 0, 1) if plan.layout.split else (0,)
        racer.offer_plans(
            [space.resized(plan, *change) for change in product((-1, 0, 1), (-1, 0, 1), splits)]
        )
    if space.times:
        others = space.times.neighbours(plan.layout.times)
        each = context.seconds(plan.layout) + _STEP_SECONDS + _retiming_seconds(context)
        # The nearest come first, and are the ones that settle a plan.
        affordable = max(int(seconds / each), 4 * len(plan.layout.times) if leading else 2)
        if not leading:
            others = [others[index] for index in random.permutation(min(len(others), 4 * affordable))]
        for times in others[:affordable]:
            moved = space.retimed(plan, times)
            racer.offer_plans([moved, *(_other_sizes(context, moved) if leading else [])])


def _other_sizes(context: Context, plan: Plan) -> list[Plan]:
    """Under a limit, other times seldom gain unless the size changes too. The tables serve all sizes."""
    space = context.space
    if space.sizes == 1:
        return []
    changes = [
        (-2, 0),
        (-1, 0),
        (1, 0),
        (2, 0),
        *([(-1, -1), (1, 1), (0, -1), (0, 1)] if space.failures else []),
    ]
    return [space.resized(plan, units, failures, 0) for units, failures in changes]
