"""Finds the times: one column, the two ends of intervals, or failures and survivors side by side."""

from lifetest.data import meanings, spelling
from lifetest.data.grid import Grid
from lifetest.data.meanings import CLOSING, OPENING, end_of_interval, header_words, meaning
from lifetest.data.numbers import is_missing, readings
from lifetest.data.roles import Roles
from lifetest.data.units import UNITS, time_unit
from lifetest.errors import InputError

_ABOUT_TIME = meanings.TIME | UNITS | meanings.FILLER | {"to", "still", "data", "thousands", "millions"}
_FAILED = meanings.FAILED | meanings.FAILURES | {"f", "exact"}
_SURVIVED = meanings.CENSORED | meanings.REMOVED | {"s", "censoring", "censor", "cens", "survival"}


def choose_times(roles: Roles) -> None:
    grid = roles.grid
    _refuse_right_truncation(roles)
    entries = roles.headed("entry").items()
    roles.settle("entry", {c: rank for c, rank in entries if _may_be_ages(grid, c)})
    if roles.has("lower", "upper"):
        _complete_ends(roles)
    elif "time" not in roles and not _choose_side_by_side(roles) and not _choose_ends(roles):
        _choose_time(roles, "time")


def is_numbering(grid: Grid, column: int) -> bool:
    """Whether a column runs through consecutive whole numbers, as rows' numbers do."""
    contents = grid.preview(column)
    numbers = sorted(contents.numbers)
    if len(numbers) < 3 or len(numbers) < contents.filled or len(grid.names) == 1:
        return False
    return contents.whole and numbers == [numbers[0] + step for step in range(len(numbers))]


def at_inspections(roles: Roles) -> bool:
    """Whether the times are those of inspections, by their header or by a column that numbers them."""
    grid = roles.grid
    numbering = [column for column in roles.free() if is_numbering(grid, column)]
    headers = [roles.header("time"), *(grid.names[column] for column in numbering)]
    marks = meanings.INSPECTION | {"inspected"}
    if "failures" in roles:
        marks |= {"interval", "period", "check", "checked"}
    return any(set(spelling.words(header)) & marks for header in headers)


def _numeric(grid: Grid, column: int) -> bool:
    return grid.preview(column).numeric


def _may_be_ages(grid: Grid, column: int) -> bool:
    """A column headed "entry" may just number the rows."""
    contents = grid.preview(column)
    counts_rows = contents.numbers == list(range(1, contents.rows + 1)) and contents.rows > 2
    return (contents.numeric or not contents.filled) and not counts_rows


def _choose_time(roles: Roles, role: str) -> None:
    grid = roles.grid
    times = roles.headed("time")
    if len(times) > 1:
        times = {column: rank for column, rank in times.items() if _numeric(grid, column)} or times
    roles.settle(role, times)
    if role in roles:
        return
    found = _unexplained_numbers(roles)
    if len(found) == 1:
        roles.chosen[role] = found[0]
        return
    columns = f"It could be {grid.listed(found, 'or')}"
    if not found:
        columns = f"Its columns are {grid.listed(range(len(grid.names)), 'and')}"
    ends = " For the ends of intervals, pass --lower-column and --upper-column." if found else ""
    if not found and any(grid.preview(column).calendar for column in roles.free()):
        ends = " Dates are not lives: add a column with the days between each unit's start and its end."
    raise InputError(
        f"{grid.source}: cannot tell which column holds the times. {columns}. Head one time, or name it "
        f"with --time-column.{ends}"
    )


def _unexplained_numbers(roles: Roles) -> list[int]:
    """The columns of numbers that nothing marks as serial numbers, codes, counts or stresses."""
    grid = roles.grid

    def explained(column: int) -> bool:
        name = grid.names[column]
        serial = (bool(name) and meanings.names_serials(name)) or "#" in name or is_numbering(grid, column)
        return serial or meaning(name).role in ("status", "removed", "failures", "count", "mode", "group")

    numeric = [column for column in roles.free() if _numeric(grid, column)]
    found = [column for column in numeric if not explained(column) and not grid.preview(column).binary]
    if not found and len(numeric) == 1 and meaning(grid.names[numeric[0]]).one == "failure":
        return numeric  # a lone column headed "failures" lists their times
    return [column for column in found if not meanings.names_stresses(grid.names[column])] or found


def _complete_ends(roles: Roles) -> None:
    """Finds the other end when the user named one."""
    if roles.has("lower") and roles.has("upper"):
        if "time" in roles:
            raise InputError("Pass either --time-column, or --lower-column and --upper-column.")
        return
    other = "upper" if "lower" in roles else "lower"
    if "time" in roles:
        roles.move("time", other)
        return
    names = roles.grid.names
    roles.settle(other, {column: 1 for column in roles.free() if end_of_interval(names[column]) == other})
    if other not in roles:
        _choose_time(roles, other)


def _choose_ends(roles: Roles) -> bool:
    grid = roles.grid
    if not roles.is_open("lower", "upper"):
        return False
    usable = [column for column in roles.free() if _numeric(grid, column) or not grid.preview(column).filled]
    lowers = [column for column in usable if header_words(grid.names[column]) & OPENING]
    lowers += [column for column in usable if spelling.bare(grid.names[column]) == "time"]
    # An upper end with bad cells is still the upper end, and gets its error later.
    named = [c for c in roles.free() if end_of_interval(grid.names[c]) == "upper" and c not in usable]
    usable += [column for column in named if not grid.preview(column).calendar]
    pairs = [
        (a, b) for a in lowers[:20] for b in usable if a != b and _are_ends(grid.names[a], grid.names[b])
    ]
    if not pairs:
        return False
    lower, upper = max(pairs, key=lambda pair: end_of_interval(grid.names[pair[1]]) == "upper")
    others = roles.headed("time").items()
    # Beside a column for the time itself, a start and an end are more likely readings of a clock.
    if any(rank < 2 and c not in (lower, upper) and _numeric(grid, c) for c, rank in others):
        return False
    roles.chosen |= {"lower": lower, "upper": upper}
    return True


def _are_ends(first: str, second: str) -> bool:
    opening = header_words(first)
    closing = header_words(second)
    if closing == {"r"}:  # more often the number removed
        return opening == {"l"}
    if end_of_interval(first) == "lower":
        last_seen = bool(opening & {"last", "previous", "prev"}) and meaning(second).role == "time"
        return last_seen or end_of_interval(second) == "upper" or (opening, closing) in _NUMBERED_ENDS
    if meanings.names_stresses(first) or opening & _SURVIVED:
        return False
    alike = bool(opening & OPENING and closing & CLOSING) and opening - OPENING == closing - CLOSING
    return alike or (opening, closing) in _NUMBERED_ENDS


_NUMBERED_ENDS = [({"time"}, {"time2"}), ({"time0"}, {"time1"}), ({"t0"}, {"t1"})]


def _choose_side_by_side(roles: Roles) -> bool:
    """Takes one column for the times of failures and another for those of survivors, if the table is so."""
    grid = roles.grid
    if not roles.is_open("status", "removed", "count"):
        return False
    failures = _listing(roles, _FAILED)
    survivors = _listing(roles, _SURVIVED)
    if len(failures) != 1 or len(survivors) != 1 or failures == survivors:
        return False
    pair = {"failure_times": failures[0], "survivor_times": survivors[0]}
    if any(column not in pair.values() and _numeric(grid, column) for column in roles.headed("time")):
        return False
    if not _lists_survivors(roles, failures[0], survivors[0]):
        return False
    roles.chosen |= pair
    for side, role, column in (("failure", "failures", failures[0]), ("survivor", "removed", survivors[0])):
        beside = {c: 2 for c in roles.headed("count") if c == column + 1}
        roles.settle(f"{side}_counts", roles.headed(role) | beside)
    return True


def _lists_survivors(roles: Roles, failures: int, survivors: int) -> bool:
    """Whether a column holds survivors' times, and not counts or flags."""
    grid = roles.grid
    contents = grid.preview(survivors)
    if _names_times(grid.names[survivors]) or not (contents.whole or contents.codes <= {"0", "1"}):
        return True
    if 0 in contents.numbers or contents.codes == {"1"}:
        return False
    if not _names_times(grid.names[failures]):
        # In "x, failures, survivors" both are counts.
        full = {c for c in roles.free() if grid.preview(c).filled == len(grid.head)}
        times = full & set(_unexplained_numbers(roles)) - {failures, survivors}
        return not times or (min(times) > failures and not {failures, survivors} <= full)
    if header_words(grid.names[survivors]) & {"removed", "withdrawn"} or not contents.numbers:
        return False
    rows = zip(grid.first_cells(failures), grid.first_cells(survivors), strict=True)
    if any(is_missing(failure) and readings(survivor) for failure, survivor in rows):
        return True
    if min(contents.numbers) < 10:
        return False
    grid.warnings.append(
        f"The column {grid.title(survivors)!r} was read as the times of survivors. If it counts the units "
        f"withdrawn at each failure, pass --removed-column {grid.argument(survivors)}."
    )
    return True


def _listing(roles: Roles, subject: frozenset[str]) -> list[int]:
    """The columns whose headers name only the subject and time."""
    grid = roles.grid
    found = []
    for column in roles.free():
        parts = header_words(grid.names[column])
        named = parts & subject and parts <= subject | _ABOUT_TIME and "#" not in grid.names[column]
        if named and (_numeric(grid, column) or not grid.preview(column).filled):
            found.append(column)
    return found


def _names_times(header: str) -> bool:
    return bool(header_words(header) & meanings.TIME or set(spelling.words(time_unit(header))) & UNITS)


def _refuse_right_truncation(roles: Roles) -> None:
    grid = roles.grid
    for column in roles.free():
        name = grid.names[column]
        if not meanings.names_truncation(name):
            continue
        contents = grid.preview(column)
        if "right" in contents.codes or ("right" in spelling.words(name) and contents.numbers):
            raise InputError(
                f"{grid.source}: the column {name!r} marks right-truncated data, in which only units that "
                "failed by some age are on record. lifetest cannot fit those. If that is not what it means, "
                f"pass --ignore {grid.argument(column)}."
            )
