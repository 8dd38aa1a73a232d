"""Decides which column plays which part."""

from collections.abc import Mapping
from typing import Any

from lifetest.data import words
from lifetest.data.grid import Grid
from lifetest.data.numbers import is_number, readings
from lifetest.errors import InputError, suggestion

_STATUS_WORDS = words.FAILURE_WORDS | words.SURVIVOR_WORDS


def title(grid: Grid, column: int) -> str:
    return grid.names[column] or f"column {column + 1}"


def choose_columns(grid: Grid, named: Mapping[str, str | None]) -> dict[str, int]:
    """The column for each role that the table has. `named` holds the user's own choices."""
    given = {role: _find(grid, role, name) for role, name in named.items() if name is not None}
    chosen = {role: column for role, column in given.items() if column is not None}
    if len(set(chosen.values())) < len(chosen):
        raise InputError("Two options name the same column. Give each its own.")
    meanings = [words.meaning(name) for name in grid.names]

    def free() -> list[int]:
        return [column for column in range(len(meanings)) if column not in chosen.values()]

    def headed(role: str) -> dict[int, int]:
        found = {column: meanings[column] for column in free()}
        return {column: item.rank for column, item in found.items() if item and item.role == role}

    def settle(role: str, ranks: dict[int, int]) -> None:
        if role not in given and ranks:
            chosen[role] = _best(grid, role, ranks)

    if "time" not in chosen:
        _refuse_brackets(grid)
        times = headed("time")
        if len(times) > 1:
            times = {column: rank for column, rank in times.items() if _numeric(grid, column)} or times
        settle("time", times)
    settle("removed", headed("removed"))
    if not {"removed", "status"} & given.keys() and "removed" not in chosen:
        settle("removed", _survivors_beside_failures(grid, free()))
    statuses = headed("status")
    if "removed" in chosen:
        statuses = _usable_statuses(grid, statuses)
    elif len(statuses) > 1:
        statuses = _usable_statuses(grid, statuses) or statuses
    if "removed" not in chosen:
        # A column of status words needs no telling header.
        settle("failures", {} if statuses or "status" in given else headed("failures"))
        statuses = statuses or {c: 1 for c in free() if _holds_statuses(grid, c) and "failures" not in chosen}
    elif not statuses:
        settle("failures", {} if "status" in given else headed("failures"))
    settle("status", statuses)
    settle("count", {c: rank for c, rank in headed("count").items() if rank < 3 or "removed" not in chosen})
    settle("group", {c: 1 for c in free() if _holds_groups(grid, c, c in headed("group"))})
    for column in headed("failures"):
        grid.notes.append(
            f"The column {title(grid, column)!r} was not used. If it counts each row's units, name it with "
            "--count-column."
        )
    if "time" not in chosen:
        chosen["time"] = _only_numbers(grid, free())
    if "count" in chosen and "count" not in given:
        _refuse_serial_numbers(grid, chosen["count"], (meanings[chosen["count"]] or (0, 0))[1])
    if not {"status", "removed", "failures"} & {*chosen, *given}:
        _refuse_unread_codes(grid, free())
    for column in headed("group") if "group" not in given else ():
        if len({str(cell) for cell in grid.preview(column)}) > 1:
            grid.notes.append(
                f"The column {title(grid, column)!r} does not say use or accelerated, so all rows were "
                "taken as one sample."
            )
    return chosen


def _find(grid: Grid, role: str, name: str) -> int | None:
    name = str(name)
    tidiers = (str.strip, words.bare, lambda text: words.bare(words.without_note(text)))
    for tidy in tidiers:
        found = [column for column, header in enumerate(grid.names) if tidy(header) == tidy(name) != ""]
        if len(found) > 1:
            raise InputError(f"--{role}-column: several columns are named {name!r}. Give its number, from 1.")
        if found:
            return found[0]
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(grid.names):
        return int(name) - 1
    if name.lower() == "none" and role != "time":
        return None
    options = [header or str(column + 1) for column, header in enumerate(grid.names[:50])]
    raise InputError(f"--{role}-column: {grid.source} has no column {name!r}. {suggestion(name, options)}")


def _best(grid: Grid, role: str, ranks: dict[int, int]) -> int:
    best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        option = "status" if role == "failures" else role
        raise InputError(
            f"{grid.source}: the {role} could be in {_listed(grid, best, 'or')}. Name one with "
            f"--{option}-column."
        )
    if others := [column for column in ranks if column != best[0] and (ranks[column] < 3 or role == "time")]:
        grid.notes.append(
            f"The {role} was read from {title(grid, best[0])!r}, not from {_listed(grid, others, 'or')}. "
            f"--{role}-column changes that."
        )
    return best[0]


def _listed(grid: Grid, columns: list[int], joiner: str) -> str:
    return f" {joiner} ".join(repr(title(grid, column)) for column in columns[:20])


def _numeric(grid: Grid, column: int) -> bool:
    cells = grid.preview(column)[:20]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _distinct_words(grid: Grid, column: int) -> set[str]:
    return {words.bare(str(cell)) for cell in grid.preview(column)}


def _usable_statuses(grid: Grid, ranks: dict[int, int]) -> dict[int, int]:
    """Those that hold statuses or codes, which leaves out such columns as a state of the union."""
    known = _STATUS_WORDS | words.CODES.keys() | {"0", "1", "00", "10"}
    return {column: rank for column, rank in ranks.items() if _distinct_words(grid, column) & known}


def _survivors_beside_failures(grid: Grid, free: list[int]) -> dict[int, int]:
    """Beside a column that counts failures, one such as `suspended` counts survivors."""
    found = {column: words.meaning(grid.names[column]) for column in free if _numeric(grid, column)}
    roles = {item.role for item in found.values() if item}
    counted = "failures" in roles or any(words.bare(grid.names[column]) == "failed" for column in found)
    if not counted or "count" in roles:
        return {}
    return {column: 1 for column, item in found.items() if item and item.one == "survivor"}


def _holds_statuses(grid: Grid, column: int) -> bool:
    found = _distinct_words(grid, column)
    known = found & (_STATUS_WORDS | words.OTHER_CENSORING.keys())
    return bool(found & words.FAILURE_WORDS or known - {"c", "s", "l", "i"}) and 2 * len(known) > len(found)


def _holds_groups(grid: Grid, column: int, headed: bool) -> bool:
    if not headed and _numeric(grid, column):
        return False
    found = _distinct_words(grid, column)
    if headed:
        return bool(found & words.GROUPS.keys())
    return found <= words.GROUPS.keys() and len({words.GROUPS[word] for word in found}) == 2


def _only_numbers(grid: Grid, free: list[int]) -> int:
    found = [column for column in free if _numeric(grid, column) and not _identifies(grid, column)]
    if len(found) == 1:
        return found[0]
    raise InputError(
        f"{grid.source}: cannot tell which column holds the times. Its columns are "
        f"{_listed(grid, list(range(len(grid.names))), 'and')}. Head one time, or name it with --time-column."
    )


def _identifies(grid: Grid, column: int) -> bool:
    name = grid.names[column]
    return bool(set(words.words(name)) & words.IDENTIFIERS) or "#" in name or _consecutive(grid, column)


def _values(grid: Grid, column: int) -> list[Any]:
    return [next(iter(readings(cell).values()), None) for cell in grid.preview(column)]


def _consecutive(grid: Grid, column: int) -> bool:
    values = _values(grid, column)
    if len(values) < 3 or None in values or len(grid.names) == 1:
        return False
    return sorted(values) == [min(values) + step for step in range(len(values))]


def _refuse_serial_numbers(grid: Grid, column: int, rank: Any) -> None:
    if rank < 3:
        return
    values = _values(grid, column)
    if _consecutive(grid, column) or (len(values) > 7 and len(set(values)) == len(values)):
        name = title(grid, column)
        raise InputError(
            f"{grid.source}: the column {name!r} could hold counts of units or serial numbers. Pass "
            f"--count-column {name!r} for counts, or --count-column none."
        )


def _refuse_unread_codes(grid: Grid, free: list[int]) -> None:
    """Taking every row for a failure would be wrong if a column that was not understood says otherwise."""
    for column in free:
        values, found = set(_values(grid, column)), _distinct_words(grid, column)
        whole = bool(values) and all(value is not None and value == int(value) for value in values)
        coded = whole and (0 in values or values == {1, 2}) and not _identifies(grid, column)
        worded = len(found) < 5 and any(len(word) > 1 or word == "f" for word in found & _STATUS_WORDS)
        if coded or worded or (found and found <= words.CODES.keys()):
            raise InputError(
                f"{grid.source}: the column {title(grid, column)!r} may say which units survived. Name it "
                "with --status-column or --removed-column, or pass --status-column none if all rows failed."
            )
    grid.notes.append("No column gives a status or a number removed, so every row was read as a failure.")


def _refuse_brackets(grid: Grid) -> None:
    about_time = words.UNITS | {
        "time",
        "bound",
        "limit",
        "interval",
        "age",
        "inspected",
        "inspection",
        "state",
    }
    cores = [set(words.words(words.without_note(name))) for name in grid.names]
    plain_time = any(core == {"time"} for core in cores)
    for opening, closing in words.BRACKETS:
        ends = [
            [c for c, core in enumerate(cores) if core & side and core <= side | about_time]
            for side in (opening, closing)
        ]
        if not all(ends) or (plain_time and "lower" in opening) or not _numeric(grid, ends[0][0]):
            continue
        raise InputError(
            f"{grid.source}: the columns {_listed(grid, [ends[0][0], ends[1][-1]], 'and')} suggest "
            "interval-censored or left-truncated data, and lifetest takes only exact and right-censored "
            "times. If one column holds such times, name it with --time-column."
        )
