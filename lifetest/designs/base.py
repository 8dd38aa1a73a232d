"""The design contract."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from math import inf, isfinite, log1p
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple

import numpy as np
from scipy import special

from lifetest import digits
from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.errors import InputError
from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.optimizer.time_grid import TimeGrid, Times
from lifetest.past import Past
from lifetest.sample import Sample
from lifetest.stress import Relation
from lifetest.stress.setting import Stress

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.expectations.columns import Column, Scope, Source
    from lifetest.families import Family
    from lifetest.optimizer.space import Space
    from lifetest.prose import TimeUnit
    from lifetest.relaxations.base import Relaxation
    from lifetest.results.lab_sheet import LabSheet
    from lifetest.results.rows import LevelGroup

STANDARD_SCHEMES = ("type-2", "reverse", "middle", "uniform")


class MostUnits(NamedTuple):
    with_priors: int
    with_planning_values: int


class Arm(NamedTuple):
    """Units that are tested together, by one rule. An ordinary test has one arm."""

    design: "Design"
    units: int
    scheme: tuple[int, ...]
    name: str = ""  # among several
    level: float = 0.0  # of stress


class TypedArm(NamedTuple):
    """Part of a scheme that names its levels."""

    level: float
    units: int
    scheme: tuple[int, ...]


class Ladder(NamedTuple):
    """Ordinary tests of the same units. Each rung runs longer than the one before, and is more precise."""

    rungs: int
    at: Callable[[int], Plan]
    guess: int | None = None  # a rung near which an answer is likely


class Outlook(NamedTuple):
    """What a design's fixed times leave to chance, for one plan."""

    expected_failures: float
    chance_of_no_failure: float
    chance_past_time_limit: float


class Progress(NamedTuple):
    """The time of each failure, or the failures that have been found by each inspection."""

    measure: Literal["time", "failures"]
    occasions: Sequence[float]
    seen: Floats  # as (test, occasion), and infinite for a failure that a test ends without

    def after(self, failures: int) -> "Progress":
        """Counted from the start of a test that has had so many already."""
        if self.measure == "failures":
            return self._replace(seen=self.seen + failures)
        return self._replace(occasions=[occasion + failures for occasion in self.occasions])


Draw = Callable[[int], Floats]


@dataclass(frozen=True)
class Design(ABC):
    """The rule by which units leave a test.

    A design is a frozen dataclass, listed in `DESIGNS`. Its fields are its keys in a study's [test] table,
    typed with `lifetest.keys`, and `__post_init__` may refuse their values. It is called in this order:

    1. The study makes it from its keys, and has it check the `sizes`.
    2. The search asks for the `space` of plans, and starts from its `standard_plans`. `compare` and
       `simulate` turn a typed scheme into a plan with `read_plan`.
    3. Planning takes durations, costs and Fisher information from `expectations`. With priors it also
       simulates tests: through `compiled_rule` if the design has one, and else through `observe`.
    4. The answer sets the recommended plan beside `ordinary_tests`, `moved_plans` and the `complete` test.
    5. The terminal and the report show its words, such as `instruction`, `ending` and `lab_sheet`,
       and the `progress` to expect.
    6. `simulate` and the bootstrap run each of a plan's `arms` through `observe`, and `fit` asks whether the
       design `could_give` the data.

    A design whose withdrawals follow failures gets most of this from `AtFailures`, and one that withdraws
    at fixed times from `AtTimes`. Where a study leaves the times to the search, the design has the largest
    choice of them, and each plan's layout has its own: so a method that is given a plan works on `at(plan)`.
    """

    searched: TimeGrid | None = field(default=None, kw_only=True)
    stress: Stress | None = field(default=None, kw_only=True)  # where its arms run at several levels
    past: Past | None = field(default=None, kw_only=True)  # where its plans are for the rest of a test

    name: ClassVar[str]  # the value of test.censoring
    title: ClassVar[str]  # as in "Weibull lifetimes, progressive Type-II censoring"
    ordinary_title: ClassVar[str]  # of its plan that withdraws nothing early
    scheme_occasions: ClassVar[str]  # as in "the survivors withdrawn at each failure"
    groups_note: ClassVar[str] = ""  # how to read a scheme, if it has several groups
    pace_note: ClassVar[str] = ""  # what the times in `progress` count from, if not the start of the test
    most_units: ClassVar[MostUnits]
    failures_key: ClassVar[str | None] = None  # the key that gives a layout's failures, if it has any
    time_key: ClassVar[str | None] = None  # the key of its `times`, which a study may leave to the search
    lists_times: ClassVar[bool] = False  # whether that key takes a list, or one number
    can_resume: ClassVar[bool] = False  # whether `replan` can take over from a half-run test
    has_inspections: ClassVar[bool] = False
    simulates_durations: ClassVar[bool] = False  # whether its source gives their quantiles, with an error
    own_parameters: ClassVar[int] = 0  # that the test must estimate besides the family's
    takes_stress: ClassVar[bool] = False  # whether `AtLevels` may run it at each level of a [stress] table
    space_limits_stages: ClassVar[bool] = True  # else its space has plans with too many

    # Keys

    @classmethod
    def own_keys(cls) -> list[str]:
        return [key.name for key in fields(cls)[len(fields(Design)) :]]

    @classmethod
    def advice_on(cls, key: str, value: object) -> str:
        """What to write in place of a key that belongs to another design, if this one has its like."""
        return ""

    def accelerated(self, stress: Stress) -> "Design":
        """The same test with a second group of units, whose hazard is a factor higher."""
        raise InputError(
            'acceleration needs test.censoring = "type-2". Use that, and bound the time with '
            "limits.expected_duration."
        )

    def sizes(self, units: range, failures: range, belief: "Belief") -> tuple[range, range]:
        """The units and failures to search, given those in [test]. It refuses a test that cannot be run."""
        bayesian = belief.bayesian
        most = self.most_units.with_priors if bayesian else self.most_units.with_planning_values
        if units[-1] > most:
            raise InputError(
                f"test.units = {units[-1]:,} is past the limit of {most:,} units for {self.title}"
                f"{' with priors' if bayesian else ''}. Plan a smaller test and scale its scheme."
            )
        return units, failures

    def least_withdrawals(self, min_removed: int | list[int], units: range) -> tuple[int, ...]:
        """The fewest units to withdraw at each time before the last."""
        raise InputError(
            "limits.min_removed is for tests that withdraw at two or more fixed times. Remove it, or set "
            'test.censoring = "type-1" or "interval".'
        )

    def with_times(self, times: Times) -> "Design":
        assert self.time_key
        keys: dict[str, Any] = {self.time_key: times if self.lists_times else times[0]}
        return replace(self, searched=None, **keys)

    def at(self, plan: Plan) -> "Design":
        """The design with the plan's own times."""
        return self.with_times(plan.layout.times) if plan.layout.times else self

    # Several arms

    @property
    def relation(self) -> Relation | None:
        return self.stress.relation if self.stress else None

    @property
    def arm_rule(self) -> "Design":
        """The design that each arm follows, which also has the keys of [test]."""
        return self

    @property
    def most_arms(self) -> int:
        return len(self.stress.levels) if self.stress else 1

    def arm_rows(self, layout: Layout, schemes: Schemes) -> Schemes:
        """The schemes of a design that has `stress`, as the rows of `optimizer/arms.py`."""
        raise NotImplementedError

    def counts(self, schemes: Schemes) -> Schemes:
        """The withdrawals alone, where schemes also hold levels and a split."""
        return schemes

    def groups(self, plan: Plan) -> "list[LevelGroup]":
        """A result's list of levels, where a study has one."""
        return []

    def meets_own_limits(self, plan: Plan) -> bool:
        """Those that its space keeps to, and that a given plan may break."""
        return True

    # The rest of a running test

    def resumed(self, past: Past) -> "Design":
        """It keeps only the times to come.

        A simulated test's first exponential then includes the hazard that its units have been through.
        """
        if not self.can_resume:
            raise InputError(
                f"replan cannot take over a test of this kind ({self.title}), since its units do not "
                "share one age and one stress. With priors, give the finished part of the sheet as "
                "model.data, and plan the units that have not started."
            )
        latest = self.searched.ends[-1] if self.searched and self.may_stop_early else self.latest_end
        if past.now >= latest:
            raise InputError(
                f"The sheet has reached time {past.now:g}, but by test.{self.time_key} the test ends at "
                f"{latest:g}. Analyse it with lifetest fit, or put a later end in the study to go on."
            )
        searched = self.searched and self.searched.after(past.now, len(past.times_passed))
        return replace(self, past=past, searched=searched)

    def rest_of(self, plan: Plan, past: Past) -> tuple[Times, Plan | None]:
        """Those of a whole plan's times for withdrawing that have passed, and what is left of the plan."""
        return (), None

    @property
    def failures_so_far(self) -> int:
        return self.past.failures if self.past else 0

    # The rule

    @property
    def times(self) -> tuple[float, ...]:
        """The fixed times that the rule refers to, in rising order."""
        return ()

    @property
    def clock_times(self) -> tuple[float, ...]:
        """Those of `times` that count from the start of the test, and not from a unit's own start."""
        return self.times

    @property
    def latest_end(self) -> float:
        """The time at which a test stops, however few units have failed."""
        return inf

    @property
    def may_stop_early(self) -> bool:
        """Whether a test can end with any number of failures, even none."""
        return isfinite(self.latest_end)

    @property
    def adapts_at(self) -> float | None:
        """A time at which the rule changes. Exact intervals are conditioned on the failures before it."""
        return None

    def draws_needed(self, units: int, scheme: Sequence[int]) -> int:
        """How many standard exponentials `observe` takes for one test."""
        return len(scheme)

    @abstractmethod
    def observe(
        self, model: "Family", theta: Theta, units: int, scheme: Sequence[int], exponentials: Floats
    ) -> Sample:
        """One test for each row of standard exponential draws. Parameters are numbers or columns."""

    def durations(self, sample: Sample, scheme: Sequence[int]) -> Floats:
        """How long each of the tests that `observe` gave took."""
        return sample.duration

    def observe_arms(self, model: "Family", theta: Theta, plan: Plan, draw: Draw) -> list[Sample]:
        """Tests of each of a plan's arms. `draw` gives so many standard exponentials for each test."""
        return [
            design.observe(model, theta, units, scheme, draw(design.draws_needed(units, scheme)))
            for design, units, scheme, *_ in self.arms(plan)
        ]

    def progress(self, sample: Sample, scheme: Sequence[int]) -> Progress:
        """What a lab sees as each of the tests that `observe` gave goes on."""
        return failure_times(sample.time, sample.failed)

    @property
    def compiled_rule(self) -> int | None:
        """The rule in `kernels.observing` that does what `observe` does, if there is one."""
        return None

    @abstractmethod
    def could_give(self, sample: Sample, units: int, scheme: Sequence[int]) -> bool:
        """Whether the withdrawals in one test's data are those that the scheme calls for."""

    def possible_failures(self, units: range, failures: range) -> range:
        """Every number of failures that a test of these sizes can end with."""
        return range((failures or units)[-1] + 1) if self.may_stop_early else failures

    # Exact expectations

    @abstractmethod
    def expectations(self, scope: "Scope") -> "Source":
        """Where durations, failures, time on test and Fisher information come from, for these sizes."""

    def relaxations(self, scope: "Scope", columns: list["Column"]) -> list["Relaxation"]:
        """Rules that adapt to a test as it runs, and together hold every plan. With none, it has no floor."""
        return []

    def likely_end_hazards(self, units: range, failures: range) -> tuple[float, float]:
        """One unit's cumulative hazard at the end of a quick run of the shortest plan, and of a slow run of
        the longest. Quantiles of duration are looked for between these first."""
        fewest, most = (failures[0], failures[-1]) if failures else (1, units[-1])
        return -log1p(-special.betaincinv(fewest, units[-1] - fewest + 1, 0.05)), -log1p(
            -(0.97 ** (1 / most))
        )

    @abstractmethod
    def chances_of_few_failures(self, hazards: Floats, plan: Plan) -> tuple[Values, Values]:
        """The chance of no failure, and of exactly one, for each row of cumulative hazards at `times`."""

    def chances_of_few(self, scope: "Scope", plan: Plan) -> tuple[float, float]:
        """The same, averaged over the belief."""
        lattice = scope.lattice
        hazards = scope.belief.ahead.cumulative_hazard(np.array(self.at(plan).times), lattice.theta)
        none, one = self.chances_of_few_failures(np.minimum(hazards, 1e6), plan)
        return float(np.sum(lattice.weights * none)), float(np.sum(lattice.weights * one))

    # Plans

    @abstractmethod
    def space(self, units: range, failures: range, most_stages: int) -> "Space":
        """Every plan of these sizes that withdraws on at most so many occasions."""

    @property
    def needs_scheme(self) -> bool:
        """False when there is only one way to run the test."""
        return True

    @abstractmethod
    def read_plan(self, groups: list[tuple[int, ...]], units: range, failures: range) -> Plan:
        """The plan that a user's counts stand for. A refusal's text follows the scheme as it was typed."""

    def read_arms(self, typed: list[TypedArm], units: range, failures: range) -> Plan:
        raise InputError("names levels of stress, but this study has no [stress] table.")

    @abstractmethod
    def standard_plans(self, plan: Plan) -> dict[str, Plan]:
        """A plan of the same size for each of `STANDARD_SCHEMES`. The first withdraws nothing early."""

    @abstractmethod
    def plain_plan(self, layout: Layout) -> Plan:
        """A plan of this size that withdraws nothing early."""

    @abstractmethod
    def ordinary_tests(self, like: Plan, units: int) -> list[Ladder]:
        """Every test of so many units that withdraws nothing early, and is otherwise like the plan."""

    @abstractmethod
    def withdrawn_early(self, plan: Plan) -> int:
        """How many units the plan takes off while others stay on test."""

    @abstractmethod
    def doubled(self, ordinary: Plan) -> Plan:
        """The same ordinary test with twice the units, and twice the failures."""

    def movable_stages(self, plan: Plan) -> list[int]:
        """The places in the scheme that hold a withdrawal."""
        return np.flatnonzero(plan.scheme).tolist()

    @abstractmethod
    def moved_plans(self, plan: Plan, stage: int) -> dict[str, Plan]:
        """The plan with one withdrawal made a step earlier and a step later, each under its description."""

    def offers(self, plan: Plan) -> bool:
        """Whether a search could choose a plan that was read. `compare` also scores others."""
        return True

    def failures_of(self, plan: Plan) -> int | None:
        """How many failures end the whole test, unless a time does."""
        return plan.layout.failures or None

    def rigs_of(self, plan: Plan) -> int | None:
        """How many rigs the units take turns on, if they do."""
        return None

    def other_uses_of_rigs(self, plan: Plan, belief: "Belief") -> list[tuple["Design", Plan]]:
        """Tests of about the same units that take turns in another way, from the least precise up."""
        return []

    def arms(self, plan: Plan) -> list[Arm]:
        return [Arm(self.at(plan), plan.layout.units, plan.scheme)]

    @property
    @abstractmethod
    def complete(self) -> "Design":
        """The design under which every unit can run to failure, against which efficiency is measured."""

    def complete_plan(self, plan: Plan) -> Plan:
        units = plan.layout.units
        return Plan(Layout(units, units), (0,) * units)

    # Words

    @abstractmethod
    def instruction(self, plan: Plan, unit: "TimeUnit") -> str:
        """What to do, in a sentence or two."""

    @abstractmethod
    def ending(self, plan: Plan, unit: "TimeUnit") -> str:
        """Where the test stops, as in "stop at failure 9"."""

    def units_in_words(self, plan: Plan) -> str:
        """As in "put 20 units on test"."""
        return digits.plural(plan.layout.units, "unit")

    def opening(self, plan: Plan) -> str:
        """As in "put 20 units on test"."""
        if self.past:
            return f"keep the {digits.plural(plan.layout.units, 'running unit')} on test"
        return f"put {self.units_in_words(plan)} on test"

    def time_limit_of(self, plan: Plan) -> float | None:
        """A time that the test may or may not reach, which charts of duration mark."""
        return None

    @property
    @abstractmethod
    def standards_note(self) -> str:
        """What the `standard_plans` and the `complete` test are."""

    def chances(self, plan: Plan, outlook: Outlook, unit: "TimeUnit") -> str:
        """What the fixed times leave to chance. Only a design that has such times is asked."""
        return ""

    def cautions(self, plan: Plan) -> list[str]:
        """Warnings about a recommended plan that only this design knows to give."""
        return []

    @abstractmethod
    def lab_sheet(self, plan: Plan, unit: "TimeUnit") -> "LabSheet": ...


def time_at(model: "Family", theta: Theta, cumulative_hazard: Values) -> Floats:
    with np.errstate(divide="ignore", over="ignore"):
        return np.exp(model.log_time(np.log(cumulative_hazard), theta))


def failure_times(times: Floats, failed: Integers) -> Progress:
    seen = np.sort(np.where(failed > 0, times, inf), axis=1)
    return Progress("time", range(1, seen.shape[1] + 1), seen)


def standard_counts(name: str, stages: int, spare: int) -> tuple[int, ...]:
    """How one of `STANDARD_SCHEMES` shares the spare units among the stages."""
    if name == "uniform":
        return tuple((stage + 1) * spare // stages - stage * spare // stages for stage in range(stages))
    only = {"type-2": stages - 1, "reverse": 0, "middle": (stages - 1) // 2}[name]
    return tuple(spare if stage == only else 0 for stage in range(stages))


def moved(counts: Sequence[int], source: int, target: int) -> tuple[int, ...]:
    """The counts with all of one stage's withdrawals made at another."""
    changed = list(counts)
    changed[target] += changed[source]
    changed[source] = 0
    return tuple(changed)
