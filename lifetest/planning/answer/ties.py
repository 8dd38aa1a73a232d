"""Counting the plans that tie with the best. A count is either true, or marked as a lower bound."""

from collections.abc import Sequence

from lifetest.optimizer.archive import Archive, Entry
from lifetest.optimizer.racing import Context
from lifetest.planning.setup import StudyContext
from lifetest.results.plan import Coverage, Ties
from lifetest.results.rows import Row

_COUNTING_SECONDS = 2.0
_CHUNK = 4096
_SEARCH_ERROR = 0.002  # allowed for between two leaders, on so many draws:
_FULL_DRAWS = 4096


def leaders_to_rescore(context: Context, archive: Archive, top: int) -> Sequence[Entry]:
    """The search's best, as far down as fresh draws might lift one into the list or into a tie."""
    leaders = archive.entries[: context.goal.keep]
    if not context.objective.draws or len(leaders) < context.goal.keep:
        return leaders
    last_wanted = max(leaders[top - 1].value, leaders[0].value * (1 + context.goal.tolerance))
    bar = last_wanted * (1 + _SEARCH_ERROR * (_FULL_DRAWS / context.objective.draws) ** 0.5)
    return leaders[: sum(entry.value <= bar for entry in leaders) + 1]


def ties_of_search(
    context: StudyContext, archive: Archive, leaders: Sequence[Entry], finalists: Archive, coverage: Coverage
) -> Ties:
    """`archive` has the search's values, and `finalists` the reported ones."""
    goal = context.goal
    covers_all = coverage.covers_all
    margin = 1 + goal.tolerance
    bar = min(finalists.entries[0].value * margin, goal.value_limit)
    count = sum(entry.value <= bar for entry in finalists.entries)
    if len(archive.entries) < goal.keep:  # nothing was dropped
        every = covers_all and count == archive.within_limits > 1
        return Ties(count=count, exact=covers_all, all=every)
    spread = archive.worst / archive.entries[0].value
    # A value that thousands of schemes share to the last digit is one that the scheme does not affect.
    alike = (coverage.went_through_all and spread <= margin) or (not coverage.partial and spread <= 1 + 1e-8)
    if alike and count == len(finalists.entries) and finalists.entries[0].value * spread <= goal.value_limit:
        total: int | None = context.space.count
        if context.objective.terms.limit_names:
            total = archive.within_limits if coverage.went_through_all else _within_limits(context)
        return Ties(count=total or count, exact=bool(total), all=True)
    exact = covers_all and _least_dropped(context, leaders, finalists) > bar
    return Ties(count=count, exact=exact, all=False)


def ties_of_comparison(rows: list[Row]) -> Ties:
    allowed = [row for row in rows if row.feasible] or rows
    count = sum(row.tied for row in allowed)
    return Ties(count=count, exact=True, all=count == len(allowed) > 1)


def _least_dropped(context: Context, leaders: Sequence[Entry], finalists: Archive) -> float:
    """A floor under the value that a plan outside the search's leaders would be reported with."""
    if not context.objective.draws:
        return leaders[-1].value
    reported = {entry.plan: entry.value for entry in finalists.entries}
    shifts = [reported[entry.plan] / entry.value for entry in leaders if entry.plan in reported]
    # Fresh draws scale each leader's value by its own factor. A dropped plan's factor is unknown,
    # so take the lowest one seen, and lower it again by the whole spread of those seen.
    luckiest = min(shifts) ** 2 / max(shifts)
    # A dropped plan may also have been better than the last leader, by up to a quarter of the tolerance.
    return leaders[-1].value * luckiest * (1 - context.goal.tolerance / 4)


def _within_limits(context: Context) -> int | None:
    """For a search that did not see every plan. None when counting them would take long."""
    space = context.space
    objective = context.objective
    each = objective.seconds(space.largest)[0]
    if space.count > (_COUNTING_SECONDS - 1e-4 * space.sizes) / each:
        return None
    return sum(
        int((objective.measure(layout, schemes).excess <= 0).all(axis=0).sum())
        for layout in space.layouts()
        if space.count_in(layout)
        for schemes in space.schemes(layout, 0, space.count_in(layout), _CHUNK)
    )
