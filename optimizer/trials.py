"""Optuna's part in a search: it proposes the structure of a plan, and learns how well that annealed."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock
from optuna.trial import FrozenTrial

from lifetest.optimizer.files import cut_torn_line
from lifetest.optimizer.plans import Plan, plan_from_json
from lifetest.optimizer.racing import Context
from lifetest.optimizer.space import Space
from lifetest.optimizer.time_grid import TimeGrid, Times

STUDY_NAME = "lifetest"
_WITHDRAWALS = 3  # the most that a proposal has before the end; annealing may add others
_GAPS = 6  # the most numbers that describe the spacing of a proposal's times
_REMEMBERED = 400  # the sampler sees so many of the latest trials, and as many of the best

_levels_lock = threading.Lock()
_earlier_levels: list[int] = []


def distributions(space: Space) -> dict[str, BaseDistribution]:
    """Places and shares are fractions, so that they mean the same at every size."""
    found: dict[str, BaseDistribution] = {
        name: IntDistribution(numbers[0], numbers[-1], log=True)
        for name, numbers in (("units", space.units), ("failures", space.failures))
        if len(numbers) > 1
    }
    fractions = ["use_share"] if space.split.start else []
    fractions += [*space.own_fractions, "kept_to_the_end"]
    fractions += [f"{part}_{number}" for number in range(1, _WITHDRAWALS + 1) for part in ("place", "share")]
    if space.times:
        if len(space.times.counts) > 1:
            found["times"] = IntDistribution(space.times.counts[0], space.times.counts[-1])
        fractions += ["end"] if len(space.times.ends) > 1 else []
        fractions += _gap_names(space.times)
    found["withdrawals"] = IntDistribution(1, _WITHDRAWALS)
    return found | {name: FloatDistribution(0.0, 1.0) for name in fractions}


def plan_from(params: dict[str, Any], space: Space) -> Plan:
    size = space.nearest(params.get("units", 0), params.get("failures", 0), 0)
    split = round(params.get("use_share", 0) * size.failures)
    times = _times_from(params, space.times) if space.times else ()
    layout = space.nearest(params.get("units", 0), size.failures, split, times)
    shares = np.zeros(space.shape(layout)[0])
    for number in range(1, params["withdrawals"] + 1):
        shares[int(params[f"place_{number}"] * max(len(shares) - 1.001, 0))] += (
            params[f"share_{number}"] + 1e-9
        )
    shares *= (1 - params["kept_to_the_end"]) / shares.sum()
    shares[-1] += params["kept_to_the_end"]
    return space.placed(space.apportioned(layout, shares), params)


def _gap_names(grid: TimeGrid) -> list[str]:
    most = grid.counts[-1]
    return [f"gap_{number}" for number in range(1, min(most, _GAPS) + 1)] if most > 1 else []


def _times_from(params: dict[str, Any], grid: TimeGrid) -> Times:
    """The gaps set how the times are spread, however many there are."""
    end = grid.ends[round(params.get("end", 0) * (len(grid.ends) - 1))]
    count = params.get("times", grid.counts[0])
    knots = np.cumsum([0.0, *([params[name] + 0.05 for name in _gap_names(grid)] or [1.0])])
    places = np.arange(1, count + 1) * (len(knots) - 1) / count
    return tuple(np.interp(places, range(len(knots)), knots * end / knots[-1]).tolist())


class Trials:
    """A proposal depends on its number and on whole earlier batches, so a resumed study makes the same ones.

    The task journal is the record of a run. Optuna's own journal is a copy of it for Optuna's tools.
    """

    def __init__(self, context: Context, limits: list[str], seed: int, journal: Path | None) -> None:
        self._context = context
        self._limits = limits
        self._seed = seed
        self._distributions = distributions(context.space)
        self._finished: list[FrozenTrial] = []
        self._study: optuna.Study | None = None
        with _quiet():
            self._copy = _open_journal(journal) if journal else None
        self._copied = len(self._copy.get_trials(deepcopy=False)) if self._copy else 0

    @staticmethod
    def batch_size(first: int) -> int:
        """Later batches are larger, so that long studies can use many workers."""
        return 16 if first < 256 else 64 if first < 1024 else 256

    def propose(self, number: int) -> tuple[dict[str, Any], Plan]:
        with _quiet():
            if self._study is None:
                self._study = optuna.create_study()
                self._study.add_trials(self._informative())
            seed = int(np.random.SeedSequence([self._seed, number]).generate_state(1)[0])
            self._study.sampler = optuna.samplers.TPESampler(
                seed=seed, multivariate=True, constant_liar=False
            )
            params = self._study.ask(self._distributions).params
        return params, plan_from(params, self._context.space)

    def learn(self, outcomes: list[dict[str, Any]]) -> None:
        self._study = None
        self._finished += map(self._frozen, outcomes)
        if self._copy and len(self._finished) > self._copied:
            self._copy.add_trials(self._finished[self._copied :])
            self._copied = len(self._finished)

    def _informative(self) -> list[FrozenTrial]:
        def rank(number: int) -> tuple[float, float | None]:
            trial = self._finished[number]
            return sum(max(excess, 0) for excess in trial.constraints.values()), trial.value

        numbers = range(len(self._finished))
        chosen = {*numbers[-_REMEMBERED:], *sorted(numbers, key=rank)[:_REMEMBERED]}
        return [self._finished[number] for number in sorted(chosen)]

    def _frozen(self, outcome: dict[str, Any]) -> FrozenTrial:
        goal = self._context.goal
        plan = plan_from_json(outcome["plan"])
        constraints = dict(zip(self._limits, outcome["excess"], strict=True))
        if math.isfinite(goal.value_limit):
            constraints["precision_factor"] = outcome["value"] / goal.value_limit - 1
        units, failures, _, times = plan.layout
        return optuna.trial.create_trial(
            params=outcome["params"],
            distributions=self._distributions,
            value=outcome["value"] if goal.by_value else outcome["aim"],
            constraints=constraints,
            user_attrs={
                "units": units,
                "failures": failures,
                "scheme": list(plan.scheme),
                "value": outcome["value"],
                # optuna-dashboard does not read named constraints, but it shows these attributes.
                **{f"excess_{name}": excess for name, excess in constraints.items()},
                **({"times": list(times)} if times else {}),
            },
        )


def _open_journal(path: Path) -> optuna.Study:
    """The caller holds the run folder's lock, so a lock of Optuna's can only be a stale one."""

    def load() -> optuna.Study:
        # Optuna's usual lock is a symbolic link, which Windows allows only to administrators.
        name = str(path.absolute())
        storage = JournalStorage(JournalFileBackend(name, JournalFileOpenLock(name)))
        return optuna.create_study(storage=storage, study_name=STUDY_NAME, load_if_exists=True)

    for lock in path.parent.glob(f"{path.name}.lock*"):
        lock.unlink()
    cut_torn_line(path)
    try:
        return load()
    except (ValueError, LookupError, TypeError, AssertionError):
        path.unlink()
        return load()


@contextmanager
def _quiet() -> Iterator[None]:
    """The level is the whole program's. Of several threads, the last to leave restores what the first saw."""
    with _levels_lock:
        _earlier_levels.append(logging.getLogger("optuna").level)
        optuna.logging.set_verbosity(logging.ERROR)
    try:
        yield
    finally:
        with _levels_lock:
            optuna.logging.set_verbosity(_earlier_levels.pop())
