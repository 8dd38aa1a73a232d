"""Steps between plans of a test at several levels. Each keeps the totals of units and of failures."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations, product
from typing import NamedTuple, TypeVar

import numpy as np

from lifetest.optimizer.arms import ArmPlan

_ANOTHER_MOVE = 0.5  # the chance of a second move in a mutation, and of a third

Choice = TypeVar("Choice")


class Draft(NamedTuple):
    """An arm that is being changed."""

    level: int
    parts: list[int]  # how it shares its spare units among its stages, the last included


class Rules(NamedTuple):
    """What `LevelSpace` asks of the arms, for one number of fixed times."""

    levels: tuple[int, ...]
    arms: range
    fewest_units: int
    fixed_units: tuple[int, ...]
    at_failures: bool
    least: tuple[int, ...]  # one for each fixed time but the last
    most_stages: int

    def draft(self, arm: ArmPlan) -> Draft:
        if self.at_failures:
            return Draft(arm.level, list(arm.scheme))
        extra = [count - fewest for count, fewest in zip(arm.scheme, self.least, strict=True)]
        return Draft(arm.level, [*extra, arm.units - sum(arm.scheme)])

    def units(self, draft: Draft) -> int:
        return sum(draft.parts) + (len(draft.parts) if self.at_failures else sum(self.least))

    def arm(self, draft: Draft) -> ArmPlan:
        counts = draft.parts if self.at_failures else map(sum, zip(draft.parts, self.least, strict=False))
        return ArmPlan(draft.level, self.units(draft), tuple(counts))

    def allow(self, drafts: list[Draft]) -> bool:
        units = tuple(map(self.units, sorted(drafts)))
        return (
            len(drafts) in self.arms
            and len({level for level, _ in drafts if level in self.levels}) == len(drafts)
            and min(units) >= self.fewest_units
            and self.fixed_units in ((), units)
            and all(parts and min(parts) >= 0 for _, parts in drafts)
            and (
                self.at_failures or all(sum(map(bool, parts[:-1])) <= self.most_stages for _, parts in drafts)
            )
        )


Move = Callable[[list[Draft]], None]


class Mover:
    """Makes plans near one plan. A move may break the rules, and its result is then dropped."""

    def __init__(self, rules: Rules, arms: list[ArmPlan]) -> None:
        self._rules = rules
        self._drafts = [rules.draft(arm) for arm in arms]
        self._kinds = self._kinds_of_moves()

    def mutated(self, draws: list[list[float]]) -> list[ArmPlan]:
        """After up to one move for each row of six uniform draws."""
        drafts = self._drafts
        for chance, kind, *others in draws if self._kinds else []:
            if drafts is self._drafts or chance < _ANOTHER_MOVE:
                drafts = self._after(drafts, _among(self._kinds, kind)(drafts, *others)) or drafts
        return list(map(self._rules.arm, drafts))

    def steps(self, most: int, random: np.random.Generator) -> list[list[ArmPlan]]:
        """Plans one small step away. Those that change levels and splits come first."""
        drafts = self._drafts
        arms = range(len(drafts))
        moves: list[Move] = [partial(self._shift, *step) for step in product(arms, (-1, 1))]
        for source, target in permutations(arms, 2):
            moves.append(partial(self._close, source, target))
            moves += [partial(_carry, (source, -1), (target, -1), amount) for amount in (1, 2)]
            if self._rules.at_failures:
                moves += [partial(_pass_failures, source, target, 1, way) for way in (True, False)]
        places = [(arm, stage) for arm in arms for stage in range(len(drafts[arm].parts))]
        holding = [(arm, stage) for arm, stage in places if drafts[arm].parts[stage]]
        for number in random.permutation(2 * len(holding) * len(places))[: max(most - len(moves), 0)]:
            whole, pair = divmod(int(number), len(holding) * len(places))
            arm, stage = origin = holding[pair // len(places)]
            amount = drafts[arm].parts[stage] if whole else 1
            moves.append(partial(_carry, origin, places[pair % len(places)], amount))
        results = (self._after(drafts, move) for move in moves)
        return [list(map(self._rules.arm, result)) for result in results if result]

    def _kinds_of_moves(self) -> list[Callable[..., Move]]:
        """Those that can change anything, each as often as it should be tried."""
        rules = self._rules
        several = len(self._drafts) > 1
        kinds: list[Callable[..., Move]] = []
        kinds += [self._random_restaging] * 3 * (rules.at_failures or bool(rules.least))
        kinds += [self._random_transfer] * 3 * (several and not rules.fixed_units)
        kinds += [self._random_failures] * 3 * (several and rules.at_failures)
        kinds += [self._random_shift] * 2 * (len(self._drafts) < len(rules.levels))
        kinds += [self._random_regrouping] * (len(rules.arms) > 1)
        return kinds

    def _after(self, drafts: list[Draft], move: Move) -> list[Draft] | None:
        changed = [Draft(level, parts.copy()) for level, parts in drafts]
        move(changed)
        return changed if changed != drafts and self._rules.allow(changed) else None

    def _random_restaging(
        self, drafts: list[Draft], which: float, origin: float, to: float, size: float
    ) -> Move:
        arm = int(which * len(drafts))
        parts = drafts[arm].parts
        source = _holder(parts, origin)
        style, place = divmod(4 * to, 1.0)
        stride = _stride(len(parts) / 3, place)
        target = (source - stride, source + stride, int(place * len(parts)), _holder(parts, place))[
            int(style)
        ]
        target = min(max(target, 0), len(parts) - 1)
        amount = min(_stride(parts[source] + 1, 1.4 * size), parts[source])
        return partial(_carry, (arm, source), (arm, len(parts) - 1 if target == source else target), amount)

    def _random_transfer(
        self, drafts: list[Draft], which: float, origin: float, to: float, size: float
    ) -> Move:
        source, target = _two_of(len(drafts), which)
        stage = _holder(drafts[source].parts, origin)
        amount = _stride(drafts[source].parts[stage] + 1, size)
        return partial(_carry, (source, stage), (target, _holder(drafts[target].parts, to)), amount)

    def _random_failures(self, drafts: list[Draft], which: float, way: float, _: float, size: float) -> Move:
        source, target = _two_of(len(drafts), which)
        with_units = way < 0.5 and not self._rules.fixed_units
        return partial(
            _pass_failures, source, target, _stride(len(drafts[source].parts) / 2, size), with_units
        )

    def _random_shift(self, drafts: list[Draft], which: float, way: float, _: float, size: float) -> Move:
        steps = _stride(len(self._rules.levels) / 2, size * size)
        return partial(self._shift, int(which * len(drafts)), steps if way < 0.5 else -steps)

    def _random_regrouping(
        self, drafts: list[Draft], which: float, way: float, to: float, size: float
    ) -> Move:
        if len(drafts) == self._rules.arms[-1] or (len(drafts) > 1 and way < 0.5):
            return partial(self._close, *_two_of(len(drafts), which))
        return partial(self._open, int(which * len(drafts)), _among(self._rules.levels, to), size)

    def _shift(self, arm: int, steps: int, drafts: list[Draft]) -> None:
        levels = self._rules.levels
        place = min(max(levels.index(drafts[arm].level) + steps, 0), len(levels) - 1)
        drafts[arm] = Draft(levels[place], drafts[arm].parts)

    def _close(self, source: int, target: int, drafts: list[Draft]) -> None:
        """One arm's units, and its failures, join another."""
        parts = drafts[target].parts
        if self._rules.at_failures:
            parts[-1:-1] = [0] * len(drafts[source].parts)
            parts[-1] += sum(drafts[source].parts)
        else:
            parts[-1] += self._rules.units(drafts[source])
        del drafts[source]

    def _open(self, source: int, level: int, size: float, drafts: list[Draft]) -> None:
        """Up to half of an arm goes to another level."""
        parts, least = drafts[source].parts, self._rules.least
        spare = int(size * parts[-1] / 2)
        if self._rules.at_failures:
            parts[-1] -= spare
            failures = 1 + int(size * (len(parts) - 1) / 2)
            _drop_failures(parts, failures)
            drafts.append(Draft(level, [*[0] * (failures - 1), spare]))
        else:
            parts[-1] -= spare + 1 + sum(least)
            drafts.append(Draft(level, [*[0] * len(least), spare + 1]))


def _carry(origin: tuple[int, int], target: tuple[int, int], amount: int, drafts: list[Draft]) -> None:
    """Moves spare units from one stage of an arm to another stage, of any arm."""
    drafts[origin[0]].parts[origin[1]] -= amount
    drafts[target[0]].parts[target[1]] += amount


def _pass_failures(source: int, target: int, count: int, with_units: bool, drafts: list[Draft]) -> None:
    """One arm stops so many failures sooner, and another so many later."""
    giving, taking = drafts[source].parts, drafts[target].parts
    _drop_failures(giving, count)
    taking[-1:-1] = [0] * count
    if giving and not with_units:
        giving[-1] += count
        taking[-1 if taking[-1] >= count else taking.index(max(taking))] -= count


def _drop_failures(parts: list[int], count: int) -> None:
    kept = max(len(parts) - count, 0)
    if kept:
        parts[kept - 1] += sum(parts[kept:])
    del parts[kept:]


def _holder(parts: list[int], draw: float) -> int:
    """One of the stages that have spare units, or else the last."""
    return _among([stage for stage, held in enumerate(parts) if held] or [len(parts) - 1], draw)


def _two_of(count: int, draw: float) -> tuple[int, int]:
    first, offset = divmod(int(draw * count * (count - 1)), max(count - 1, 1))
    return first, (first + 1 + offset) % count


def _stride(reach: float, draw: float) -> int:
    """From 1 up to about the reach, with small ones the likeliest."""
    return int(max(reach, 2.0) ** draw)


def _among(choices: Sequence[Choice], draw: float) -> Choice:
    return choices[int(draw * len(choices))]
