"""A search, as rounds of tasks.

Tasks have fixed boundaries, and know only what whole earlier rounds found. So the answer does not depend on
the number of workers, on the order in which tasks finish, or on an interruption.
"""

import math
import zlib
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from lifetest.optimizer import tasks
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.journal import Journal, TaskResult
from lifetest.optimizer.plans import Layout, Plan
from lifetest.optimizer.racing import Context, Racer
from lifetest.optimizer.runner import Runner, Stopped
from lifetest.optimizer.workload import LAYOUT_SECONDS, Pilot, Workload, estimate_workload

_PILOT_ROUNDS = 5
_WORTH_A_PILOT = 500  # simulated schemes; against the standard plans alone, few races end early
_FEWEST_DRAWS = 16  # assumed for a task, since the schemes that meet the limits may all lie in a few tasks
_CURVE_ROUNDS = 3  # later rounds of climbing attend only to the best plans
_LARGEST_ROUND = 1 << 15
_GOLDEN_RATIO = 0.6180339887498949  # the fractional parts of its multiples spread evenly

Standards = Callable[[Layout], list[Plan]]  # the standard plans of a size
Report = Callable[[str, int, int, int], None]  # stage, done, total, schemes examined by this process


def trial_seconds(context: Context) -> float:
    return 0.3 if context.objective.draws else 0.05 if context.space.settles_early else 0.12


def patience(context: Context, trials: int) -> int:
    """How many trials may pass without a gain before the search ends.

    The value changes smoothly with the times, so a search of those settles long before its trials run out.
    """
    return trials // 12 if context.space.settles_early else trials


def expected_trials(context: Context, trials: int) -> int:
    return min(trials, 3 * max(patience(context, trials), 16))


class Search:
    """Holds the archive of the rounds so far, also when a round is cut short."""

    def __init__(
        self,
        runner: Runner,
        standards: Standards,
        seed: int,
        report: Report = lambda *_: None,
    ) -> None:
        self._runner = runner
        self._context = context = runner.context
        self._standards = standards
        self._seed = seed
        self._report = report
        self._climbed: set[Plan] = set()  # plans whose neighbours have been tried
        self._examined_here = 0  # leaves out the tasks that came from the journal
        self.examined = 0
        self.done = 0  # schemes or trials
        self._name = _short_name(
            context.goal.keep, context.objective.draws, context.objective.seconds(context.space.largest)
        )
        self.archive = Archive()
        self.offer([plan for layout in self._corners() for plan in self._seeds(layout)])

    @classmethod
    def workload(cls, context: Context, standards: Standards, seed: int) -> Workload:
        """What an exhaustive search would take. Any work that the estimate needs is done in this process."""

        def pilot_within(metered: Context, affordable: Callable[[], bool]) -> Pilot:
            search = cls(Runner(metered, Journal()), standards, seed)
            rounds = 0
            while rounds < _PILOT_ROUNDS and affordable():
                search.find_incumbents(range(rounds, rounds + 1))
                rounds += 1
            return Pilot(search.archive, frozenset(search._climbed), rounds)

        return estimate_workload(context, seed, pilot_within)

    def offer(self, plans: list[Plan]) -> None:
        """Scores a few plans in this process, and keeps those that improve on the archive."""
        racer = Racer(self._context, self.archive)
        racer.offer_plans([plan for plan in plans if self._context.space.contains(plan)])
        self.archive = racer.archive.merged([self.archive, racer.news], self._context.goal)

    def find_incumbents(self, rounds: range = range(_PILOT_ROUNDS)) -> None:
        """The pilot. Racing is only as fast as its incumbents are good."""
        self._climb("pilot", "Finding good plans", rounds, 16)

    def exhaustive(self, workload: Workload | None = None) -> None:
        workload = workload or self.workload(self._context, self._standards, self._seed)
        # These set the tasks' boundaries. They are coarse, so that another processor's rounding keeps them.
        draws = 2 ** round(math.log2(max(workload.draws, _FEWEST_DRAWS)))
        task_seconds = round(min(max(workload.seconds / 2000, 0.4), 3.0), 1)
        self._name = _short_name(self._name, draws, task_seconds)
        if pilot := workload.pilot:
            self.archive = pilot.archive
            self._climbed = set(pilot.climbed)
        if workload.seconds > (0.5 if self._context.objective.draws else 2.0):
            self.find_incumbents(
                range(pilot.rounds if pilot else 0, 3 if workload.seconds < 5 else _PILOT_ROUNDS)
            )
        elif self._context.objective.draws and not pilot and self._context.space.count > _WORTH_A_PILOT:
            self.find_incumbents(range(1))
        self.examined = 0
        total = self._context.space.count
        pieces = self._pieces(task_seconds, draws)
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
        last_gain = 0
        while self.done < trials and self.done - last_gain < max(patience(self._context, trials), 1):
            first = self.done
            known = self.archive
            stage = f"trials/{first}"
            count = min(advisor.batch_size(first), trials - first)

            def task_at(index: int, first: int = first, known: Archive = known) -> tasks.Trial:
                params, start = advisor.propose(first + index)
                pace = (first + index) * _GOLDEN_RATIO % 1
                seed = [self._seed, first + index]
                return tasks.Trial(known, start, trial_seconds(self._context), pace, seed, params)

            results = self._round(stage, "Optuna trials", tasks.run_trial, count, task_at, trials)
            advisor.learn([result["trial"] for result in results])
            if not first or self.archive.gains_on(known, self._context.goal):
                last_gain = self.done
        self._climb(f"polish/{trials}", "Polishing", range(10), 32)

    def _round(
        self, stage: str, title: str, function: Any, count: int, task_at: Callable[[int], Any], total: int = 0
    ) -> list[TaskResult]:
        arrivals = 0

        def arrived(result: TaskResult, reused: bool) -> None:
            nonlocal arrivals
            arrivals += 1
            self.examined += result["examined"]
            self._examined_here += 0 if reused else result["examined"]
            if total:
                self.done += 1 if "trial" in result else result["examined"]
            self._report(title, *((self.done, total) if total else (arrivals, count)), self._examined_here)

        self._report(title, *((self.done, total) if total else (0, count)), self._examined_here)
        results: list[TaskResult] = []
        try:
            results = self._runner.run(f"{self._name}/{stage}", function, count, task_at, arrived)
        except Stopped as stop:
            results = stop.results
            raise
        finally:
            self.archive = self.archive.merged(map(Archive.from_json, results), self._context.goal)
        return results

    def _climb(self, stage: str, title: str, rounds: range, points: int) -> None:
        """Tries the neighbours of the leading plans, and the standard plans of their sizes."""
        for number in rounds:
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
                space.nearest(units, failures, failures // 2, times)
                for units in sizes
                for failures in _ends(space.failures)
                for times in (space.times.corners() if space.times else [()])
            }
        )

    def _seeds(self, layout: Layout) -> list[Plan]:
        space = self._context.space
        return [plan for plan in [space.first(layout), *self._standards(layout)] if space.contains(plan)]

    def _pieces(self, seconds: float, draws: int) -> Iterator[list[tasks.Run]]:
        """The whole space, in pieces that each take about so long at so many draws for a scheme."""
        piece: list[tasks.Run] = []
        left = seconds
        times: tuple[float, ...] = ()
        for layout in self._context.space.layouts():
            if layout.times != times:
                times = layout.times
                left -= self._context.objective.retiming_seconds
            count = self._context.space.count_in(layout)
            each = self._context.seconds(layout, draws)
            start = 0
            while start < count:
                stop = min(count, start + max(int(left / each), 1))
                piece.append(tasks.Run(layout, start, stop))
                left -= (stop - start) * each + LAYOUT_SECONDS
                start = stop
                if left < each:
                    yield piece
                    piece = []
                    left = seconds
        if piece:
            yield piece


def _short_name(*settings: object) -> str:
    """Whatever decides the tasks goes into their names, so that a journal never mixes unlike ones."""
    return f"{zlib.crc32(repr(settings).encode()):08x}"


def _ends(numbers: range) -> list[int]:
    return [numbers[0], numbers[len(numbers) // 2], numbers[-1]] if numbers else [0]
