"""Takes a table through each step of reading, to its `Data`."""

from dataclasses import replace
from typing import Any

import numpy as np

from lifetest.data import spelling, splitting, words
from lifetest.data.cells import Cells
from lifetest.data.columns import choose_columns
from lifetest.data.grid import Grid
from lifetest.data.levels import read_levels
from lifetest.data.lives import read_lives
from lifetest.data.options import MOST_COUNT, Options
from lifetest.data.record import Data
from lifetest.data.running import IN_GROUPS, bring_to_now
from lifetest.data.unused import Verdict, account_for
from lifetest.errors import InputError
from lifetest.results.reading import ColumnReading

_ROLE_NAMES = {
    "lower": "lower end",
    "upper": "upper end",
    "entry": "entry age",
    "examined": "units examined",
    "at_risk": "units at risk",
    "mode": "failure mode",
    "by": "groups",
    "stress": "stress level",
}


def assemble(grid: Grid, options: Options) -> Data:
    cells = Cells(choose_columns(grid, options), options.decimal)
    levels = read_levels(cells) if "stress" in cells.roles else None
    group = splitting.read_groups(cells) if levels is None else levels.places
    names, part = splitting.read_parts(cells)
    lives = read_lives(cells, options, series=(group.max() + 1) * part + group)
    units = float(lives.sample.leaving.sum(dtype=float))
    if not 0 < units <= 1000 * MOST_COUNT:
        raise InputError(f"{grid.source} holds {units:g} units. Check its counts.")
    where = [f" at the level {level:g}" for level in levels.values] if levels else IN_GROUPS
    sample, rows, waiting, now = bring_to_now(cells, lives.sample, lives.rows, group, where, options)
    verdicts = account_for(cells)
    wanted = None if options.mode is None else words.code(options.mode)
    shared = Data(
        groups=(),
        form=grid.form,
        columns=_columns(cells),
        ignored=tuple(grid.title(column) for column, verdict in verdicts.items() if verdict.role != "empty"),
        codes=lives.codes,
        time_unit=cells.time_unit,
        level_unit=levels.unit if levels else "",
        roles=_roles(cells, verdicts, lives.codes),
        modes=lives.modes,
        mode=next((name for name in lives.modes if words.code(name) == wanted), None),
    )

    def data_of(index: Any, source: str, table_rows: int) -> Data:
        mine = sample.take(index)
        stressed = group[rows[index]]
        groups = splitting.by_level(mine, stressed) if levels else splitting.samples(mine, stressed, source)
        on_test = [int(mine.withdrawn[waiting[index] & (stressed == place)].sum()) for place in groups]
        earliest = rows[index][np.where(mine.failed > 0, mine.time, np.inf).argmin()]
        return replace(
            shared,
            groups=tuple(groups.values()),
            levels=tuple(levels.values[place] for place in groups) if levels else (),
            source=source,
            rows=table_rows,
            earliest_failure_row=str(cells.labels[int(earliest)]),
            running=tuple(on_test) if any(on_test) else (),
            unstarted=int(mine.withdrawn[waiting[index] & (mine.time == 0)].sum()),
            now=now if any(on_test) else None,
        )

    parts = {}
    for place, name in enumerate(names):
        index = np.flatnonzero(part[rows] == place)
        if not sample.leaving[index].any():
            cells.warn(f"The group {name!r} has no units, so it was left out.")
            continue
        source = f"{grid.source} ({cells.roles.title('by')} {name})"
        parts[name] = data_of(index, source, int((part == place).sum()))
    whole = data_of(slice(None), grid.source, len(cells))
    has_steps = "removed" in cells.roles and not ("failures" in cells.roles or "status" in cells.roles)
    to_come = lives.sample.leaving[np.isnan(lives.sample.time)] - 1 if has_steps else np.empty(0, int)
    return replace(
        whole,
        counts_to_come=tuple(to_come.tolist()),
        parts=parts,
        warnings=tuple(dict.fromkeys(grid.warnings)),
    )


def _columns(cells: Cells) -> dict[str, str]:
    columns = {
        role: cells.roles.title(role) for role in sorted(cells.columns, key=lambda role: role != "time")
    }
    if "lower" in columns:
        columns = {"lower": columns["lower"]} | columns
    if spelling.bare(columns.get("failures", "")) == "failed":
        columns["status"] = columns["failures"]  # the key under which scripts find this column
    return columns


def _roles(cells: Cells, verdicts: dict[int, Verdict], codes: str) -> tuple[ColumnReading, ...]:
    title = cells.grid.title
    found = {
        column: ColumnReading(name=title(column), role=verdict.role, used=False, note=verdict.warning or None)
        for column, verdict in verdicts.items()
    }
    for role, column in cells.roles.chosen.items():
        name = _ROLE_NAMES.get(role, role.replace("_", " "))
        note = codes if role == "status" and codes else None
        found[column] = ColumnReading(name=title(column), role=name, used=True, note=note)
    return tuple(found[column] for column in sorted(found))
