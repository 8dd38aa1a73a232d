"""A search, as rounds of tasks.

Tasks have fixed boundaries, and know only what whole earlier rounds found. So the answer does not depend on
the number of workers, on the order in which tasks finish, or on an interruption.
"""

import math
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lifetest.optimizer import pieces, tasks
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.journal import Journal, TaskResult
from lifetest.optimizer.plans import Floats, Layout, Plan
from lifetest.optimizer.racing import Context, Racer
from lifetest.optimizer.runner import Runner, Stopped
from lifetest.optimizer.screened_workload import draws_past_screen, learning_seconds, screening_seconds
from lifetest.optimizer.screening import Audit, Screen
from lifetest.optimizer.training import WIDEST_MARGIN, NoScreen, fitted_leaders, learn_screen, rounded_up
from lifetest.optimizer.workload import Pilot, Workload, estimate_workload

_PILOT_ROUNDS = 5
_WORTH_A_PILOT = 500  # simulated schemes; against the standard plans alone, few races end early
_FEWEST_DRAWS = 16  # assumed for a task, since the schemes that meet the limits may all lie in a few tasks
_CURVE_ROUNDS = 3  # later rounds of climbing attend only to the best plans
_GOLDEN_RATIO = 0.6180339887498949  # the fractional parts of its multiples spread evenly
_MERGED_AT_ONCE = 256  # results
_MOST_WIDENINGS = 3
_FEWEST_AUDITS = 64  # of each kind, in a round
_AUDIT_SHARE = 0.02  # of a task's work, for each kind
_GUIDING_MARGIN = 0.01  # a fit that errs by more is no better a guide than a few draws
GUIDED_SECONDS = 0.012  # of a trial

Standards = Callable[[Layout], list[Plan]]  # the standard plans of a size
Report = Callable[[str, int, int, int], None]  # stage, done, total, schemes examined by this process


def trial_seconds(context: Context) -> float:
    return 0.3 if context.objective.draws else 0.05 if context.space.settles_early else 0.12


def patience(trials: int) -> int:
    """How many trials may pass without a gain, in a search that ends when it has settled."""
    return max(trials // 12, 16)


def may_guide(context: Context) -> bool:
    """Whether a fit is worth seeking for Optuna's trials. With searched times, their tables are the cost."""
    return (
        context.summaries is not None
        and not context.space.times
        and learning_seconds(context) < 64 * trial_seconds(context)
    )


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
        self.screen: Screen | None = None
        self.fallback: str | None = None  # why a screen was sought and is not used
        self.audit = Audit()  # its count of screened schemes is that of the latest pass
        self.widenings = 0
        self.floor: float | None = None  # a value that no plan is below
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
            return search.pilot(rounds)

        return estimate_workload(context, seed, pilot_within)

    def pilot(self, rounds: int = 0) -> Pilot:
        """What has been found so far, for another search to go on from."""
        return Pilot(self.archive, frozenset(self._climbed), rounds, self.screen or self.fallback)

    def go_on_from(self, pilot: Pilot) -> None:
        self.archive = pilot.archive.merged([self.archive], self._context.goal)
        self._climbed |= pilot.climbed
        if isinstance(pilot.screen, str):
            self.fallback = pilot.screen
        elif pilot.screen:
            self.screen = pilot.screen

    def offer(self, plans: list[Plan]) -> None:
        """Scores a few plans in this process, and keeps those that improve on the archive."""
        racer = Racer(self._context, self.archive)
        racer.offer_plans([plan for plan in plans if self._context.space.contains(plan)])
        self.archive = racer.archive.merged([self.archive, racer.news], self._context.goal)

    def find_incumbents(self, rounds: range = range(_PILOT_ROUNDS)) -> None:
        """The pilot. Racing is only as fast as its incumbents are good."""
        self._climb("pilot", "Finding good plans", rounds, 16)

    def learn(self) -> Screen | None:
        """Fits a model to the values, once. The plans that it is fitted to join the archive."""
        if self.screen is None and self.fallback is None:
            starts = [plan for layout in self._corners() for plan in self._seeds(layout)]
            try:
                self.screen = learn_screen(self._context, self._score, starts, self._seed)
            except NoScreen as reason:
                self.fallback = str(reason)
        return self.screen

    def exhaustive(self, workload: Workload | None = None) -> None:
        context = self._context
        workload = workload or self.workload(context, self._standards, self._seed)
        # These set the tasks' boundaries. They are coarse, so that another processor's rounding keeps them.
        draws = _power_of_two(max(workload.draws, _FEWEST_DRAWS))
        seconds = pieces.task_seconds(workload.seconds)
        self._name = _short_name(self._name, draws, seconds)
        if pilot := workload.pilot:
            self.go_on_from(pilot)
        if workload.seconds > (0.5 if context.objective.draws else 2.0):
            self.find_incumbents(
                range(pilot.rounds if pilot else 0, 3 if workload.seconds < 5 else _PILOT_ROUNDS)
            )
        elif context.objective.draws and not pilot and context.space.count > _WORTH_A_PILOT:
            self.find_incumbents(range(1))
        self._start_pass()
        rounds = pieces.rounds(
            context.space,
            seconds,
            lambda layout: context.seconds(layout, draws),
            context.objective.retiming_seconds,
        )
        for number, runs in enumerate(rounds):
            work = [tasks.Enumeration(self.archive, piece) for piece in runs]
            self._pass_round(f"schemes/{number}", "Searching", tasks.enumerate_schemes, work)

    def screening(self) -> None:
        """A miss in the audit starts the pass again with a wider margin, or in the end without a screen."""
        while screen := self.learn():
            needed = self._screened_pass(screen)
            if not needed:
                return
            margin = rounded_up(max(2 * screen.margin, 1.5 * needed))
            if self.widenings == _MOST_WIDENINGS or margin > WIDEST_MARGIN:
                self.screen, self.fallback = None, "the audit found good schemes among the rejected ones"
            else:
                self.screen = screen._replace(margin=margin)
                self.widenings += 1
        self._start_pass()
        self.exhaustive()

    def optuna(
        self,
        trials: int,
        limits: list[str],
        journal: Path | None,
        batch: int | None = None,
        settle: bool = False,
    ) -> None:
        """With `settle`, the trials end early once they have stopped gaining."""
        from lifetest.optimizer.trials import Trials

        context = self._context
        screen = self.learn() if may_guide(context) else None
        guide = screen if screen and screen.margin <= _GUIDING_MARGIN else None
        if guide:
            self._score(fitted_leaders(context, guide, self.archive, self._seed))
        seconds = GUIDED_SECONDS if guide else trial_seconds(context)
        advisor = Trials(context, limits, self._seed, journal)
        last_gain = 0
        while self.done < trials and not (settle and self.done - last_gain >= patience(trials)):
            first = self.done
            known = self.archive
            count = min(batch or advisor.batch_size(first), trials - first)

            def task_at(index: int, first: int = first, known: Archive = known) -> tasks.Trial:
                leader = known.recommended(context.goal)
                params, start = advisor.propose(first + index, leader.plan if leader else None)
                pace = (first + index) * _GOLDEN_RATIO % 1
                seed = [self._seed, first + index]
                return tasks.Trial(known, start, seconds, pace, seed, params, guide, self._may_gain(known))

            results = self._round(f"trials/{first}", "Optuna trials", tasks.run_trial, count, task_at, trials)
            advisor.learn([result["trial"] for result in results])
            if not first or self.archive.gains_on(known, context.goal):
                last_gain = self.done
        self._climb(f"polish/{self.done}", "Polishing", range(10), 2 if guide else 32, guide)

    def _may_gain(self, known: Archive) -> bool:
        """Whether some plan could still beat the best by more than a tie."""
        goal = self._context.goal
        if not (self.floor and goal.by_value and known.entries):
            return True
        return known.entries[0].value > self.floor * (1 + goal.tolerance)

    def _screened_pass(self, screen: Screen) -> float:
        """Goes through the space. A round with a miss ends it, and gives the margin that was needed."""
        context = self._context
        summaries = context.summaries
        assert summaries is not None
        draws = _power_of_two(max(draws_past_screen(context, screen, self.archive, self._seed), 0.25))
        seconds = pieces.task_seconds(screening_seconds(context, draws))
        self._name = _short_name(self._name, screen.margin, draws, seconds)
        self._start_pass()
        affordable = _AUDIT_SHARE * seconds / context.seconds(context.space.largest, context.objective.draws)
        rounds = pieces.rounds(
            context.space,
            seconds,
            lambda layout: summaries.seconds(layout) + draws * context.objective.seconds(layout)[1],
            summaries.retiming_seconds,
        )
        for number, runs in enumerate(rounds):
            audits = max(math.ceil(_FEWEST_AUDITS / len(runs)), min(int(affordable), _FEWEST_AUDITS))
            work = [
                tasks.Screening(
                    self.archive, piece, screen, audits, [self._seed, self.widenings, number, index]
                )
                for index, piece in enumerate(runs)
            ]
            results = self._pass_round(f"screened/{number}", "Screening", tasks.screen_schemes, work)
            if needed := max(Audit(*result["audit"]).needed for result in results):
                return needed
        return 0.0

    def _start_pass(self) -> None:
        self.examined = self.done = 0
        self.audit = self.audit._replace(screened=0)
        self.archive = replace(self.archive, within_limits=0)

    def _pass_round(self, stage: str, title: str, function: Any, work: list[Any]) -> list[TaskResult]:
        return self._round(stage, title, function, len(work), work.__getitem__, self._context.space.count)

    def _score(self, plans: list[Plan]) -> Floats:
        each = self._context.seconds(self._context.space.largest, self._context.objective.draws)
        size = max(int(pieces.SHORTEST_TASK / each), 1)
        work = [plans[start : start + size] for start in range(0, len(plans), size)]
        stage = f"fit/{_short_name(plans)}"
        results = self._round(stage, "Fitting a model", tasks.score_plans, len(work), work.__getitem__)
        return np.array([value for result in results for value in result["values"]])

    def _round(
        self, stage: str, title: str, function: Any, count: int, task_at: Callable[[int], Any], total: int = 0
    ) -> list[TaskResult]:
        arrivals = 0

        def arrived(result: TaskResult, reused: bool) -> None:
            nonlocal arrivals
            arrivals += 1
            self.examined += result["examined"]
            self._examined_here += 0 if reused else result["examined"]
            self.audit = self.audit.plus(Audit(*result.get("audit", ())))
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
            for start in range(0, len(results), _MERGED_AT_ONCE):
                news = map(Archive.from_json, results[start : start + _MERGED_AT_ONCE])
                self.archive = self.archive.merged(news, self._context.goal)
        return results

    def _climb(
        self, stage: str, title: str, rounds: range, points: int, screen: Screen | None = None
    ) -> None:
        """Tries the neighbours of the leading plans, and the standard plans of their sizes."""
        for number in rounds:
            goal = self._context.goal
            misses = [miss.plan for miss in self.archive.misses]
            leaders = self.archive.leaders(goal) + misses
            others = self.archive.shortlist(goal, 4, points if number < _CURVE_ROUNDS else 2, 4)
            # With searched times a neighbour is costly, so the last rounds are for the leaders alone.
            others = [] if self._context.space.times and number >= _CURVE_ROUNDS else others
            subjects = [plan for plan in dict.fromkeys(leaders + others) if plan not in self._climbed]
            if not subjects:
                return
            self._climbed.update(subjects)
            work = []
            for start in range(0, len(subjects), 4):
                group = subjects[start : start + 4]
                offers = [plan for subject in group for plan in self._seeds(subject.layout)]
                seed = [self._seed, number, start]
                work.append(tasks.Climb(self.archive, offers, group, seed, leaders, screen))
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


def _power_of_two(number: float) -> float:
    return 2.0 ** round(math.log2(number))


def _short_name(*settings: object) -> str:
    """Whatever decides the tasks goes into their names, so that a journal never mixes unlike ones."""
    return f"{zlib.crc32(repr(settings).encode()):08x}"


def _ends(numbers: range) -> list[int]:
    return [numbers[0], numbers[len(numbers) // 2], numbers[-1]] if numbers else [0]
