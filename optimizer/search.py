"""A search, as rounds of tasks.

Tasks have fixed boundaries, and know only what whole earlier rounds found. So the answer does not depend on
the number of workers, on the order in which tasks finish, or on an interruption.
"""

import zlib
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from lifetest.optimizer import tasks
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.plans import Layout, Plan
from lifetest.optimizer.racing import Context, Racer
from lifetest.optimizer.runner import Runner, Stopped
from lifetest.optimizer.tasks import Record

_LAYOUT_SECONDS = 1e-3  # spent on starting a layout
_CURVE_ROUNDS = 3  # later rounds of climbing attend only to the best plans
_LARGEST_ROUND = 1 << 15

Report = Callable[[str, int, int, int], None]  # stage, done, total, schemes examined by this process


def enumeration_seconds(context: Context) -> float:
    """A rough time to examine every scheme on one core, which depends on the study alone."""
    space = context.space
    if space.count > 1e200:
        return 1e200
    return space.count * context.seconds(space.largest) + space.sizes * _LAYOUT_SECONDS


def trial_seconds(context: Context) -> float:
    return 0.3 if context.objective.draws else 0.12


class Search:
    """Holds the archive of the rounds so far, also when a round is cut short."""

    def __init__(
        self,
        runner: Runner,
        standards: Callable[[Layout], list[Plan]],
        seed: int,
        report: Report = lambda *_: None,
    ) -> None:
        self._runner, self._standards, self._seed, self._report = runner, standards, seed, report
        self._context = context = runner.context
        self._climbed: set[Plan] = set()
        self._fresh = self.examined = self.done = 0
        # Whatever else decides the tasks is in their names, so that unlike tasks are never mixed.
        terms = context.goal.keep, context.objective.draws, context.objective.seconds(context.space.largest)
        self._name = f"{zlib.crc32(repr(terms).encode()):08x}"
        self.archive = Archive()
        self.offer([plan for layout in self._corners() for plan in self._seeds(layout)])

    def offer(self, plans: list[Plan]) -> None:
        """Scores a few plans in this process, and keeps those that improve on the archive."""
        racer = Racer(self._context, self.archive)
        racer.offer_plans([plan for plan in plans if self._context.space.contains(plan)])
        self.archive = racer.archive.merged([self.archive, racer.news], self._context.goal)

    def exhaustive(self) -> None:
        seconds, total = enumeration_seconds(self._context), self._context.space.count
        if seconds > (0.5 if self._context.objective.draws else 2.0):
            # Racing is only as fast as its incumbents are good.
            self._climb("pilot", "Finding good plans", 3 if seconds < 5 else 5, 16)
        self.examined = 0
        pieces = self._pieces(min(max(seconds / 2000, 0.4), 3.0))
        for number in range(total):
            runs = list(islice(pieces, min(64 * 8**number, _LARGEST_ROUND)))
            if not runs:
                break
            known = self.archive
            work = [tasks.Enumeration(known, piece) for piece in runs]
            self._round(
                f"schemes/{number}", "Searching", tasks.enumerate_schemes, len(work), work.__getitem__, total
            )

    def optuna(self, trials: int, limits: list[str], journal: Path | None) -> None:
        from lifetest.optimizer.trials import Trials

        advisor = Trials(self._context, limits, self._seed, journal)
        while self.done < trials:
            first, known = self.done, self.archive
            stage, count = f"trials/{first}", min(advisor.batch_size(first), trials - first)

            def task_at(index: int, first: int = first, known: Archive = known) -> tasks.Trial:
                params, start = advisor.propose(first + index)
                pace = (first + index) * 0.6180339887498949 % 1
                seed = [self._seed, first + index]
                return tasks.Trial(known, start, trial_seconds(self._context), pace, seed, params)

            records = self._round(stage, "Optuna trials", tasks.run_trial, count, task_at, trials)
            advisor.learn([record["trial"] for record in records])
        self._climb(f"polish/{trials}", "Polishing", 10, 32)

    def _round(
        self, stage: str, title: str, function: Any, count: int, task_at: Callable[[int], Any], total: int = 0
    ) -> list[Record]:
        arrivals = 0

        def arrived(record: Record, reused: bool) -> None:
            nonlocal arrivals
            arrivals += 1
            self.examined += record["examined"]
            self._fresh += 0 if reused else record["examined"]
            if total:
                self.done += 1 if "trial" in record else record["examined"]
            self._report(title, *((self.done, total) if total else (arrivals, count)), self._fresh)

        self._report(title, *((self.done, total) if total else (0, count)), self._fresh)
        records: list[Record] = []
        try:
            records = self._runner.run(f"{self._name}/{stage}", function, count, task_at, arrived)
        except Stopped as stop:
            records = stop.records
            raise
        finally:
            self.archive = self.archive.merged(map(Archive.from_json, records), self._context.goal)
        return records

    def _climb(self, stage: str, title: str, rounds: int, points: int) -> None:
        """Tries the neighbours of the leading plans, and the standard plans of their sizes."""
        for number in range(rounds):
            leaders = self.archive.shortlist(
                self._context.goal, 4, points if number < _CURVE_ROUNDS else 2, 4
            )
            leaders += [miss.plan for miss in self.archive.misses]
            subjects = [plan for plan in dict.fromkeys(leaders) if plan not in self._climbed]
            if not subjects:
                return
            self._climbed.update(subjects)
            work = []
            for start in range(0, len(subjects), 4):
                group = subjects[start : start + 4]
                offers = [plan for subject in group for plan in self._seeds(subject.layout)]
                work.append(tasks.Climb(self.archive, offers, group, [self._seed, number, start]))
            self._round(f"{stage}/{number}", title, tasks.climb, len(work), work.__getitem__)

    def _corners(self) -> list[Layout]:
        space = self._context.space
        sizes = (space.units[0], space.units[len(space.units) // 2], space.units[-1])
        return sorted(
            {
                space.nearest(units, failures, failures // 2)
                for units in sizes
                for failures in _ends(space.failures)
            }
        )

    def _seeds(self, layout: Layout) -> list[Plan]:
        space = self._context.space
        return [plan for plan in [space.first(layout), *self._standards(layout)] if space.contains(plan)]

    def _pieces(self, seconds: float) -> Iterator[list[tasks.Run]]:
        """The whole space, in pieces that each take about so long."""
        piece: list[tasks.Run] = []
        left = seconds
        for layout in self._context.space.layouts():
            start, count, each = 0, self._context.space.count_in(layout), self._context.seconds(layout)
            while start < count:
                stop = min(count, start + max(int(left / each), 1))
                piece.append(tasks.Run(layout, start, stop))
                left, start = left - (stop - start) * each - _LAYOUT_SECONDS, stop
                if left < each:
                    yield piece
                    piece, left = [], seconds
        if piece:
            yield piece


def _ends(numbers: range) -> list[int]:
    return [numbers[0], numbers[len(numbers) // 2], numbers[-1]] if numbers else [0]
