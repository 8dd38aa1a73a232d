"""What the past of a running test leaves of its study: fewer units and failures, and money already spent."""

from dataclasses import replace

from scipy import special

from lifetest import digits
from lifetest.belief import Belief
from lifetest.designs import Design
from lifetest.errors import InputError
from lifetest.past import Past
from lifetest.sample import Sample
from lifetest.study.schema import CostTable, LimitsTable

_SURPRISING = 0.025  # a chance of so many failures, or of so few


def belief_given(belief: Belief, past: Past) -> Belief:
    """Planning values stay as they are."""
    if not belief.bayesian:
        return replace(belief, past=past)
    parts = [part for part in (belief.pilot, past.lives) if part is not None and len(part.time)]
    pilot = replace(Sample.at_levels(dict(enumerate(parts))), stress=None).merged() if parts else None
    updated = replace(belief, pilot=pilot, past=past)
    try:
        _ = updated.centre
    except InputError:
        raise InputError(
            "The sheet contradicts the prior in [model]. Check that both use the same unit of time, or widen "
            "the prior."
        ) from None
    return updated


def failures_to_come(failures: range, past: Past) -> range:
    if not failures:
        return failures
    if past.failures >= failures[-1]:
        raise InputError(
            f"The sheet has {digits.plural(past.failures, 'failure')}, but test.failures ends the test at "
            f"{failures[-1]}. Analyse it with lifetest fit, or raise test.failures to go on."
        )
    fewest = max(failures[0] - past.failures, 1)
    if fewest > past.running:
        raise InputError(
            f"The sheet leaves {digits.plural(past.running, 'unit')} on test, but test.failures needs "
            f"{fewest} more to fail. Correct the sheet, or lower test.failures to "
            f"{past.failures + past.running}."
        )
    return range(fewest, min(failures[-1] - past.failures, past.running) + 1)


def limits_left(limits: LimitsTable, past: Past, rest: Design) -> LimitsTable:
    changes: dict[str, object] = {}
    if limits.max_stages is not None:
        # A test that ends at a failure may still have to clear its survivors.
        changes["max_stages"] = max(limits.max_stages - past.stages, int(bool(rest.failures_key)))
    if isinstance(limits.min_removed, list):
        changes["min_removed"] = limits.min_removed[len(past.times_passed) :]
    if len(rest.times) == 1:
        changes["min_removed"] = None
    return limits.model_copy(update=changes)


def with_sunk_cost(prices: CostTable, past: Past, design: Design) -> CostTable:
    """The clock, and the running units' time on test, are counted from the start by each plan itself."""
    sunk = (
        prices.per_unit * past.gone
        + prices.per_failure * past.failures
        + prices.per_unit_time * past.time_on_test
        + prices.per_stage * past.stages
        + (prices.per_inspection or 0.0) * len(past.times_passed) * design.has_inspections
    )
    return prices.model_copy(update={"fixed": prices.fixed + sunk})


def warnings_about(past: Past, belief: Belief, failures: range) -> list[str]:
    warnings = list(past.warnings)
    if failures and past.failures >= failures[0]:
        warnings.append("test.failures also allows stopping now. Every plan here runs to a further failure.")
    if belief.bayesian:
        return warnings
    expected = past.expected_failures(belief.model, belief.centre)
    as_few = special.pdtr(past.failures, expected)
    as_many = special.pdtrc(past.failures - 1, expected) if past.failures else 1.0
    if min(as_few, as_many) < _SURPRISING:
        warnings.append(
            f"The test is off plan: it has had {digits.plural(past.failures, 'failure')}, where the planning "
            f"values expect about {expected:.2g}. The sheet does not update planning values, so the figures "
            "here may be far off. Correct [model] from lifetest fit, or give priors, which it does update."
        )
    return warnings
