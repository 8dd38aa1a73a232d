"""Optuna's part in a search: it proposes the sizes and times of a plan, and learns how well that annealed."""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import optuna
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock
from optuna.trial import FrozenTrial

from lifetest.optimizer.files import cut_torn_line
from lifetest.optimizer.plans import Plan, plan_from_json
from lifetest.optimizer.proposals import as_reached, distributions, plan_from
from lifetest.optimizer.racing import Context

STUDY_NAME = "lifetest"
_REMEMBERED = 400  # the sampler sees so many of the latest trials, and as many of the best

_levels_lock = threading.Lock()
_earlier_levels: list[int] = []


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
        return 8 if first < 64 else 16 if first < 256 else 64 if first < 1024 else 256

    def propose(self, number: int, leader: Plan | None) -> tuple[dict[str, Any], Plan]:
        with _quiet():
            if self._study is None:
                self._study = optuna.create_study()
                self._study.add_trials(self._informative())
            seed = int(np.random.SeedSequence([self._seed, number]).generate_state(1)[0])
            self._study.sampler = optuna.samplers.TPESampler(
                seed=seed, multivariate=True, constant_liar=False, n_startup_trials=8
            )
            params = self._study.ask(self._distributions).params
        return params, plan_from(params, self._context.space, leader, np.random.default_rng(seed))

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
            params=as_reached(outcome["params"], plan),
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
