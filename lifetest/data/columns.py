"""Decides which column plays which part, from the headers and the first rows."""

from lifetest.data import meanings, spelling, words
from lifetest.data.grid import Grid
from lifetest.data.levels import find_levels
from lifetest.data.meanings import header_words, meaning
from lifetest.data.options import Options
from lifetest.data.roles import Roles
from lifetest.data.time_columns import choose_times, is_numbering
from lifetest.data.turns import choose_batches
from lifetest.errors import InputError

_EXAMINED = spelling.word_set("inspected examined tested")


def choose_columns(grid: Grid, options: Options) -> Roles:
    roles = Roles(grid, options)
    if options.finds_stress:
        find_levels(roles)
    choose_times(roles)
    if "failure_times" not in roles:
        _choose_removed(roles)
        _choose_status(roles, options)
        _choose_count(roles)
    _choose_mode(roles, options)
    choose_batches(roles)
    if "stress" in roles:
        if "group" in roles:
            raise InputError(
                "--group-column and --stress-column both say which units were stressed. Keep one."
            )
        return roles
    headed = roles.headed("group")
    roles.settle("group", {c: 1 for c in roles.free() if _holds_groups(grid, c, c in headed)})
    return roles


def _choose_removed(roles: Roles) -> None:
    grid = roles.grid
    # Words under a header such as "removed" are statuses.
    roles.settle("removed", {c: rank for c, rank in roles.headed("removed").items() if not _worded(grid, c)})
    counted = "count" in roles and meaning(roles.header("count")).one == "failure"
    failures = [column for column in roles.free() if _may_count_failures(grid, column)]
    if not roles.is_open("status") or not (failures or counted):
        return
    if roles.headed("count") and not any(_exceeds(grid, column, 1) for column in failures):
        return
    # Beside a column that counts failures, one such as "suspended" counts survivors.
    survivors = [c for c in roles.headed("status") if meaning(grid.names[c]).one == "survivor"]
    roles.settle("removed", {column: 1 for column in survivors if grid.preview(column).numeric})


def _worded(grid: Grid, column: int) -> bool:
    contents = grid.preview(column)
    return bool(contents.codes) and not contents.numbers and contents.codes <= words.STATUS_WORDS | {"0", "1"}


def _may_count_failures(grid: Grid, column: int) -> bool:
    name = grid.names[column]
    contents = grid.preview(column)
    if not contents.numeric and contents.filled:
        return False
    if meaning(name).role == "failures" or spelling.bare(name) == "failed":
        return True
    return (
        header_words(name) <= {"fail", "failure", "dead", "died", "broken"}
        and bool(name)
        and _exceeds(grid, column, 1)
    )


def _exceeds(grid: Grid, column: int, limit: int) -> bool:
    return any(number > limit for number in grid.preview(column).numbers)


def _choose_status(roles: Roles, options: Options) -> None:
    grid = roles.grid
    may_count = options.failure_code is None and "count" not in roles
    if "status" in roles.given:
        if (
            may_count
            and "status" in roles
            and "removed" in roles
            and _may_count_failures(grid, roles["status"])
        ):
            roles.move("status", "failures")
        return
    counted = _counts_of_failures(roles) if may_count else {}
    headed = roles.headed("status") | {c: 2 for c in roles.headed("removed") if _worded(grid, c)}
    headed = {column: rank for column, rank in headed.items() if column not in counted}
    # This leaves out such columns as a state of the union.
    known = words.STATUS_WORDS | {"0", "1"}
    usable = {column: rank for column, rank in headed.items() if grid.preview(column).codes & known}
    # A column of status words needs no telling header.
    worded = {c: 1 for c in roles.free() if grid.preview(c).statuses and _may_be_status(roles, c)}
    roles.settle("status", usable)
    if "removed" not in roles:
        roles.settle("status", (headed if not counted else {}) or worded)
    if "status" not in roles:
        roles.settle("failures", counted)
    if not roles.has("status", "failures"):
        roles.settle("failures" if may_count else "status", roles.headed("failures"))


def _counts_of_failures(roles: Roles) -> dict[int, int]:
    """The columns such as "failed" that hold numbers of units, and not codes."""
    grid = roles.grid
    columns = [column for column in roles.free() if _may_count_failures(grid, column)]
    if "removed" in roles or _units_at_risk(roles):
        return {column: 1 for column in columns if _exceeds(grid, column, 1) or not roles.headed("count")}
    # With no column of survivors, 1 and 2 may be R's codes.
    return {column: 1 for column in columns if _exceeds(grid, column, 2)}


def _units_at_risk(roles: Roles) -> dict[int, int]:
    """The column that makes the table a life table, if there is just one."""
    grid = roles.grid
    named = [c for c in roles.free() if meanings.names_units_at_risk(grid.names[c])]
    found = [column for column in named if grid.preview(column).whole and _exceeds(grid, column, 1)]
    return {found[0]: 1} if len(found) == 1 and "time" in roles else {}


def _may_be_status(roles: Roles, column: int) -> bool:
    """Remarks and failure modes have status words too, here and there."""
    if meaning(roles.grid.names[column]).role == "mode":
        return roles.grid.preview(column).codes <= words.STATUS_WORDS
    return not meanings.names_remarks(roles.grid.names[column]) or _is_full(roles.grid, column)


def _is_full(grid: Grid, column: int) -> bool:
    return grid.preview(column).filled == grid.preview(column).rows


def _choose_count(roles: Roles) -> None:
    grid = roles.grid
    if "failures" in roles:
        _choose_units_behind_failures(roles)
        return
    counts = {
        column: rank
        for column, rank in roles.headed("count").items()
        if (rank < 3 or "removed" not in roles) and _may_count_units(grid, column, rank)
    }
    if "status" in roles and not counts:
        # Beside a status, "number of events" counts each row's units, unless survivors' rows hold 0.
        numbers = {column: grid.preview(column) for column in roles.headed("failures")}
        counts = {c: 1 for c, found in numbers.items() if _is_full(grid, c) and min(found.numbers or [0]) > 0}
    roles.settle("count", counts)
    if "count" in roles and counts.get(roles["count"]) == 4 and "count" not in roles.given:
        grid.warnings.append(
            f"The column {roles.title('count')!r} was read as the number of units in each row. If it is a "
            f"mass, pass --ignore {roles.argument('count')}. To confirm the counts, pass --count-column "
            f"{roles.argument('count')}."
        )


def _may_count_units(grid: Grid, column: int, rank: int) -> bool:
    contents = grid.preview(column)
    name = grid.names[column]
    if name != spelling.without_note(name) and set(spelling.words(name)) & {
        "hz",
        "khz",
        "kg",
        "g",
        "lb",
        "lbs",
    }:
        return False
    if rank < 3:
        return True
    serial = is_numbering(grid, column) or (not contents.repeats and contents.filled > 7)
    if rank == 4:
        return contents.whole and 1 in contents.numbers and not serial
    return contents.numeric and not serial


def _choose_units_behind_failures(roles: Roles) -> None:
    """Beside counts of failures, takes a column for the units that were examined, or for a row's count."""
    grid = roles.grid
    roles.settle("at_risk", _units_at_risk(roles))
    if roles.has("removed", "at_risk"):
        return
    counts = {c: rank for c, rank in roles.headed("count").items() if _may_count_units(grid, c, rank)}
    if counts and not _exceeds(grid, roles["failures"], 1):
        roles.move("failures", "status")
        roles.settle("count", counts)
    elif "time" in roles:
        examined = [column for column in roles.free() if _names_examined(grid.names[column])]
        if len(examined) == 1 and grid.preview(examined[0]).whole:
            roles.chosen["examined"] = examined[0]


def _names_examined(header: str) -> bool:
    return bool(header_words(header) & _EXAMINED) or spelling.bare(header) == "samplesize"


def _choose_mode(roles: Roles, options: Options) -> None:
    grid = roles.grid
    if "status" in roles and options.failure_code is None and _status_holds_modes(roles, options):
        roles.move("status", "mode")
        return
    decides = roles.is_open("status", "removed", "failures", "failure_times")
    if options.mode is not None:
        wanted = words.code(options.mode)
        headed = roles.headed("mode")
        holding = [c for c in roles.free() if wanted in grid.preview(c).codes and not grid.preview(c).numeric]
        roles.settle("mode", {c: rank for c, rank in headed.items() if c in holding})
        roles.settle("mode", dict.fromkeys(holding, 1))
        roles.settle("mode", headed)
        if "mode" not in roles:
            raise InputError(
                f"--mode: cannot tell which column of {grid.source} holds {options.mode!r}. Head the column "
                "of failure modes 'failure mode'."
            )
    elif decides:
        headed = {c: rank for c, rank in roles.headed("mode").items() if _marks_survivors(roles, c)}
        roles.settle("mode", headed or {c: 1 for c in roles.free() if _holds_modes(grid, c)})


def _status_holds_modes(roles: Roles, options: Options) -> bool:
    column = roles["status"]
    codes = roles.grid.preview(column).codes
    if meaning(roles.header("status")).role == "mode":
        return not codes <= words.STATUS_WORDS
    if options.mode is not None and not roles.headed("mode"):
        return words.code(options.mode) in codes - words.STATUS_WORDS
    return _holds_modes(roles.grid, column)


def _marks_survivors(roles: Roles, column: int) -> bool:
    """Whether a column of modes also tells survivors from failures."""
    grid = roles.grid
    if grid.preview(column).codes & (words.SURVIVOR_WORDS - {"c", "s", "right"} | {"0"}):
        return True
    return "lower" not in roles and 0 < grid.preview(column).filled < grid.preview(column).rows


def _holds_modes(grid: Grid, column: int) -> bool:
    """A word for survivors among several words that are no statuses, such as the names of parts."""
    contents = grid.preview(column)
    survivors = contents.codes & words.SURVIVOR_WORDS - words.WEAK_STATUS_WORDS
    others = contents.codes - words.SURVIVOR_WORDS
    plain = not (
        others & words.STATUS_WORDS or contents.numbers or meanings.names_remarks(grid.names[column])
    )
    return bool(survivors) and len(others) > 1 and plain and _is_full(grid, column)


def _holds_groups(grid: Grid, column: int, headed: bool) -> bool:
    found = grid.preview(column).codes
    if headed:
        return bool(found & words.GROUPS.keys())
    return found <= words.GROUPS.keys() and len({words.GROUPS[word] for word in found}) == 2
