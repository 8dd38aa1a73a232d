"""The function behind `replan`: from a half-filled lab sheet to a study of the rest of its test."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from lifetest import digits
from lifetest.data import Data, DataSource, read_data
from lifetest.data.units import same_unit
from lifetest.errors import EmptySheet, InputError
from lifetest.optimizer.plans import Layout, Plan
from lifetest.output import Place
from lifetest.past import Past
from lifetest.planning import api
from lifetest.planning.result import PlanResult
from lifetest.planning.rows import fields_of
from lifetest.planning.words import plan_of
from lifetest.results.rows import Row
from lifetest.sample import Sample
from lifetest.schemes import SchemeSource, read_plan
from lifetest.study import Study, StudySource, as_whole_study

# Of the reader's warnings, these are about the units still on test, which are counted here instead.
_ABOUT_RUNNING_UNITS = ("The test is still running.", "--now was not used")


def replan(
    study: StudySource,
    sheet: DataSource,
    *,
    now: float | None = None,
    scheme: SchemeSource | Iterable[SchemeSource] | None = None,
    planned: SchemeSource | None = None,
    ignore: str | Iterable[str] | None = None,
    out: Place | None = None,
    save: bool = False,
    workers: int | None = None,
    address: str | None = None,
    top: int = 20,
    max_time: float | None = None,
    progress: bool = False,
) -> PlanResult:
    """Plans the rest of a running test, or scores the given `scheme` for it.

    Units that the sheet does not account for are running at `now`, by default its last time. `planned` is
    the scheme that the test began with: by default that on the sheet, or else the one that `plan` recommends.
    """
    whole = as_whole_study(study)

    @cache
    def first_plan() -> Plan:
        if planned is not None:
            return read_plan(planned, whole)
        found = api.plan(whole, save=save and out is None, workers=workers, address=address)
        return plan_of(Row.from_json(found["recommended"]), whole.design)

    # The rows of inspections to come do not say how many units there are.
    inspected = whole.design.has_inspections
    units = whole.units[0] if len(whole.units) == 1 else None
    if units is None and (planned is not None or inspected):
        units = first_plan().layout.units
    try:
        data = read_data(
            sheet, now=None if now == 0 else now, units=units if inspected else None, ignore=ignore
        )
    except EmptySheet as empty:
        if now:
            raise InputError(f"{empty} Or leave out --now, since no inspection has been made.") from None
        rest = whole
    else:
        past = _past_of(data, whole, units, now)
        on_sheet = _plan_on_sheet(data, whole, past) if planned is None else None
        rest = _rest_of(whole, past, on_sheet or first_plan())

    shared: dict[str, Any] = {"out": out, "save": save, "workers": workers, "address": address}
    if scheme is None:
        return api.plan(rest, top=top, max_time=max_time, progress=progress, **shared)
    return api.compare(rest, scheme, progress=progress, **shared)  # type: ignore[arg-type]


def _past_of(data: Data, study: Study, units: int | None, now: float | None) -> Past:
    sample = data.groups[0]
    last_time = float(sample.time.max())
    when = data.now or now or last_time
    # This refuses a design that cannot be taken over, and a test whose time is up.
    study.design.resumed(Past(now=when or 1.0, running=1))
    _check_kind(data, study)
    waiting = sum(data.running)
    gone = data.units - waiting
    units = units or data.units
    if gone > units or units not in study.units:
        raise InputError(
            f"{data.source} accounts for {gone if gone > units else units:,} units, which test.units does "
            "not allow. Give the study that this test ran under, or correct the sheet's counts."
        )
    if gone == units:
        raise InputError(
            f"{data.source} leaves none of the {units:,} units on test. If the test is over, analyse it with "
            "lifetest fit. If not, leave the rows of the running units empty."
        )
    if data.units > units and not data.counts_to_come:
        raise InputError(
            f"{data.source} has rows for {data.units:,} units, but the test has {units:,}. Give the study "
            "that this test ran under."
        )
    warnings = [warning for warning in data.warnings if not warning.startswith(_ABOUT_RUNNING_UNITS)]
    if waiting and data.units != units:
        warnings.append(
            f"The rows of {data.source} add up to {data.units:,} units, but the test has {units:,}. Going by "
            f"the rows that are filled in, {units - gone:,} are running."
        )
    if now is None and not study.design.has_inspections:
        warnings.append(
            f"The test was taken to be at {when:g}, the sheet's last time. If it is later, pass --now."
        )
    left = _without_running(sample, waiting)
    return Past(
        now=when,
        running=units - gone,
        time=left.time.tolist(),
        failed=left.failed.tolist(),
        removed=left.withdrawn.tolist(),
        last_alive=left.interval_start.tolist() if left.has_intervals else None,
        warnings=warnings,
    )


def _check_kind(data: Data, study: Study) -> None:
    design = study.design
    fix = "Give the study that this test ran under."
    if data.accelerated or data.levels or data.has_late_entries or data.unstarted:
        raise InputError(f"The units in {data.source} did not all start together, under one stress. {fix}")
    if data.failures and data.has_intervals != design.has_inspections:
        holds = "counts failures at inspections" if data.has_intervals else "has the times of failures"
        raise InputError(f"{data.source} {holds}, but test.censoring = {design.name!r}. {fix}")
    if data.time_unit and study.time_unit and not same_unit(data.time_unit, study.time_unit):
        raise InputError(
            f"{data.source} is in {data.time_unit}, but the study in {study.time_unit}. Convert one."
        )
    steps = data.failures + len(data.counts_to_come)
    if data.counts_to_come and steps > (study.failures or range(1))[-1]:
        raise InputError(
            f"{data.source} has rows for {digits.plural(steps, 'failure')}, which test.failures does not "
            f"allow. {fix} To end sooner, delete the last empty rows."
        )
    sample = data.groups[0]
    for time in sample.time[sample.failed > 0][:1].tolist():
        if reason := study.belief.model.refuses_failure_at(time):
            raise InputError(f"{data.source}: {reason}")


def _without_running(sample: Sample, running: int) -> Sample:
    """The reader has them as withdrawn, among the rows of the last time."""
    withdrawn = sample.withdrawn.copy()
    for row in np.flatnonzero(sample.time == sample.time.max()):
        taken = min(int(withdrawn[row]), running)
        withdrawn[row] -= taken
        running -= taken
    left = replace(sample, withdrawn=withdrawn)
    return left.take(left.leaving > 0)


def _plan_on_sheet(data: Data, study: Study, past: Past) -> Plan | None:
    """Only the counts to come matter, so those that have passed are left at 0."""
    if not data.counts_to_come or study.design.searched:
        return None
    scheme = (0,) * past.failures + data.counts_to_come
    return Plan(Layout(data.units, len(scheme)), scheme)


def _rest_of(study: Study, past: Past, whole: Plan) -> Study:
    passed, rest = study.design.rest_of(whole, past)
    past = past.model_copy(update={"times_passed": list(passed)})
    if rest is not None:
        text = fields_of(study.design.resumed(past), rest).scheme_text
        past = past.model_copy(update={"as_planned": text})
    return study.given(past)
