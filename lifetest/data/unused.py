"""Accounts for each column that has no role: it is plainly harmless, or a warning says what it might be."""

import re
from itertools import pairwise
from typing import NamedTuple

from lifetest.data import meanings, spelling, units, words
from lifetest.data.cells import Cells
from lifetest.data.contents import Contents
from lifetest.data.meanings import header_words, meaning
from lifetest.data.numbers import readings, seconds
from lifetest.data.time_columns import is_numbering
from lifetest.errors import InputError

MOST_WARNINGS = 8  # further columns share one warning
IN_DOUBT = "in doubt"

_SAYS_SURVIVED = re.compile(
    r"\b(surviv\w+|suspen\w+|censor\w+|withdrawn|removed|running|run ?out|unfailed|"
    r"(no|not|never|without) (yet )?fail\w*|end of test|test (ended|stopped))\b"
)


class Verdict(NamedTuple):
    role: str  # what makes the column harmless, or IN_DOUBT
    warning: str = ""


def account_for(cells: Cells) -> dict[int, Verdict]:
    """A verdict on each unused column, from all of its rows. Adds the warnings to the table's."""
    verdicts = {column: _Unused(cells, column).verdict() for column in cells.tallies}
    doubts = [column for column, verdict in verdicts.items() if verdict.warning]
    for column in doubts[:MOST_WARNINGS]:
        cells.warn(verdicts[column].warning)
    if rest := doubts[MOST_WARNINGS:]:
        names = ", ".join(repr(cells.grid.title(column)) for column in rest)
        cells.warn(
            f"These columns were not used either, and may hold times, counts, groups or stresses: {names}. "
            "Pass --ignore for each that does not matter."
        )
    return verdicts


class _Unused:
    def __init__(self, cells: Cells, column: int) -> None:
        self.cells = cells
        self.roles = cells.roles
        self.column = column
        self.name = cells.grid.names[column]
        self.argument = cells.grid.argument(column)
        self.contents = Contents(cells.tallies[column])
        marks = self.roles.has("status", "removed", "failures", "mode", "lower", "failure_times")
        self.all_failed = not marks and not {"status", "removed"} & self.roles.given

    def verdict(self) -> Verdict:
        contents = self.contents
        if not contents.filled:
            return Verdict("empty")
        if self.column in self.roles.ignored:
            return Verdict("ignored")
        if contents.has_formulas:
            return self._doubt("formulas with no stored value", ["Save the workbook in a spreadsheet to see"])
        if contents.calendar and meanings.names_groups(self.name) and contents.distinct > 1:
            return self._text()  # lots are often named by their dates
        if contents.calendar and self._may_be_durations():
            guess = f"If they are the lives, pass --time-column {self.argument}"
            return self._doubt("what may be durations", [guess])
        if contents.calendar or ("date" in header_words(self.name) and min(contents.numbers or [0]) > 20_000):
            return Verdict("dates")
        if self._holds_units():
            return Verdict("unit of time")
        if self._holds_serials():
            return Verdict("serial numbers")
        if self.all_failed:
            self._refuse_statuses()
        if contents.distinct == 1 and contents.filled == contents.rows and not self._one_value_matters():
            return Verdict("one value")
        if contents.repeats and spelling.bare(self.name) in ("id", "serial", "sn", "serialnumber", "unitid"):
            guess = "Each row was read as a unit of its own. Repairs of one unit need another kind of model"
            return self._doubt(
                "the same units again and again", [guess, f"For groups, pass --by {self.argument}"]
            )
        return self._numbers() if contents.numeric else self._text()

    def _may_be_durations(self) -> bool:
        named = header_words(self.name) & (units.UNITS | {"duration", "elapsed", "life", "runtime"})
        return bool(named) and seconds(self.contents.values[0]) is not None

    def _holds_serials(self) -> bool:
        contents = self.contents
        grid = self.cells.grid
        if contents.numeric and not contents.whole:
            return False
        if spelling.bare(self.name) == "step" and "removed" in self.roles:
            steps = [value for value in self._first_numbers(self.column) if value is not None]
            if all(after in (before + 1, 1) for before, after in pairwise(steps)) and (
                not contents.repeats or self.roles.has("group", "by", "batch", "stress")
            ):
                return True  # a lab sheet counts the failures of each group from 1
        if contents.repeats or meanings.names_stresses(self.name) or meanings.names_groups(self.name):
            return not contents.repeats and bool(header_words(self.name) & {"serial", "sn"})
        if meanings.names_serials(self.name) and (self.name or not contents.numeric):
            return True
        in_order = contents.numbers == sorted(contents.numbers)
        hinted = header_words(self.name) <= {"no", "nr", "number", "n", "entry"} | meanings.INSPECTION
        if spelling.bare(self.name) in ("no", "nr") and contents.distinct == contents.filled >= 8:
            return True
        if is_numbering(grid, self.column) and meaning(self.name).role not in ("failures", "removed"):
            timelike = meaning(self.name).role == "time" and not hinted
            if meaning(self.name).role == "count" and contents.filled < 8:
                return False
            return not timelike and (contents.filled >= 8 or (in_order and (hinted or contents.filled >= 5)))
        return False

    def _holds_units(self) -> bool:
        """A column that gives each row's unit of time must give the same one throughout."""
        names = [words.shown(value) for value in self.contents.values]
        if not self.contents.codes <= units.UNITS or max(map(len, names)) < 2:
            return False
        if not all(units.same_unit(name, names[0]) for name in names):
            raise InputError(
                f"{self.cells.grid.source}: the column {self._title()} gives several units of time "
                f"({self.contents.examples()}). Convert the times to one, or pass --ignore {self.argument}."
            )
        self.cells.time_unit = self.cells.time_unit or names[0]
        return True

    def _refuse_statuses(self) -> None:
        """Not every row is a failure if a column that was not understood says otherwise."""
        contents = self.contents
        if meanings.names_stresses(self.name) or meanings.names_groups(self.name):
            return
        coded = contents.whole and (0 in contents.numbers or contents.codes == {"1", "2"})
        known = contents.codes & words.STATUS_WORDS - words.WEAK_STATUS_WORDS - words.FAILURE_WORDS
        worded = len(contents.codes) < 5 and known and not meanings.names_remarks(self.name)
        if (coded or worded or contents.binary) and (
            contents.distinct > 1 or contents.filled < contents.rows
        ):
            raise InputError(
                f"{self.cells.grid.source}: either every row is a failure, or the column {self._title()} "
                f"({contents.examples()}) says which units survived. Name it with --status-column or "
                "--removed-column, or pass --status-column none if all rows failed."
                + " Name a column that counts failures with --count-column."
                * (len(contents.numbers) > 2)
            )

    def _one_value_matters(self) -> bool:
        """The same count in every row changes the intervals, but the same stress or label changes nothing."""
        labels = meanings.names_stresses(self.name) or meanings.names_groups(self.name)
        labels = labels or meanings.names_serials(self.name) or meaning(self.name).role == "time"
        if not self.contents.whole or labels:
            return False
        return 1 < self.contents.numbers[0] < 10_000 and "count" not in self.roles

    def _numbers(self) -> Verdict:
        contents = self.contents
        role = meaning(self.name).role
        by = f"pass --by {self.argument}"
        if meanings.names_stresses(self.name) and contents.distinct > 1:
            return self._doubt("what may be stress levels", [self._as_stress(), f"To fit each apart, {by}"])
        if role == "mode":
            return self._modes()
        guesses = []
        timelike = role in ("time", "lower", "upper", "entry")
        if contents.binary or role == "status":
            guesses.append(f"If it says which units failed, pass --status-column {self.argument}")
        if contents.whole and not (contents.binary or timelike or meanings.names_groups(self.name)):
            counted = " instead" if self.roles.has("count", "failures") else ""
            guesses.append(f"If it counts each row's units, pass --count-column {self.argument}{counted}")
            if role == "removed" or (not self.roles.has("status", "removed") and "time" in self.roles):
                guesses.append(f"If it counts units withdrawn, pass --removed-column {self.argument}")
        if contents.distinct > 1 and (contents.few or (contents.distinct < 6 and not timelike)):
            guesses.append(f"If it holds groups, which were pooled, {by}")
            guesses += [f"If it holds stress levels, {self._stress_options}"] * ("stress" not in self.roles)
        if (timelike or not contents.few) and min(contents.numbers, default=0) >= 0:
            guesses += self._as_times()
        if not guesses:
            guesses += [f"If it is a stress, {self._stress_options}"] * ("stress" not in self.roles)
            guesses.append(f"If it is another condition, sort it into a few groups and {by}")
        kind = "a flag" if contents.binary else "whole numbers" if contents.whole else "numbers"
        return self._doubt(kind, guesses)

    @property
    def _stress_options(self) -> str:
        return f"pass --stress-column {self.argument} with --stress-model and --use"

    def _as_stress(self) -> str:
        if "stress" in self.roles:
            return f"A fit takes one stress, so it puts any effect down to {self.roles.title('stress')!r}"
        return f"All levels were pooled. For life at the use level, {self._stress_options}"

    def _as_times(self) -> list[str]:
        if "time" not in self.roles:
            return [f"If it holds the times, pass --time-column {self.argument}"]
        guesses = [
            f"If it is the time, and not {self.roles.title('time')!r}, pass --time-column {self.argument}"
        ]
        rows = zip(self._first_numbers(self.column), self._first_numbers(self.roles["time"]), strict=True)
        pairs = [(value, time) for value, time in rows if value is not None and time is not None]
        if pairs and all(value <= time for value, time in pairs):
            guesses.append(
                f"If it is the age at entry or when last seen working, pass --entry-column {self.argument} "
                f"or --lower-column {self.argument}"
            )
        elif pairs and all(value >= time for value, time in pairs):
            guesses.append(f"If it ends the interval of a failure, pass --upper-column {self.argument}")
        return guesses

    def _text(self) -> Verdict:
        contents = self.contents
        texts = [" ".join(spelling.words(str(value))) for value in contents.values]
        if self.all_failed and any(map(_SAYS_SURVIVED.search, texts)):
            return self._doubt("words about survivors", ["To count them as such, add a column 'status'"])
        # Even under "notes", a supplier or a temperature in every row sorts the rows into groups.
        sorts = all(meanings.names_groups(text) or meanings.names_stresses(text) for text in texts)
        if meanings.names_remarks(self.name) and not (
            sorts and contents.few and contents.filled == contents.rows
        ):
            return Verdict("remarks")
        if (
            meaning(self.name).role == "mode"
            and meaning(self.name).rank < 3
            and spelling.bare(self.name) != "mode"
        ):
            settled = self.roles.has("status", "removed") or contents.distinct == 1
            return Verdict("one failure mode") if settled and len(self._mode_names()) < 2 else self._modes()
        if meanings.names_truncation(self.name) and "entry" in self.roles and contents.codes == {"left"}:
            return Verdict("marks of late entry")
        if contents.statuses or contents.binary or meaning(self.name).role == "status":
            guess = f"If it says which units failed, pass --status-column {self.argument}"
            return self._doubt("words", [guess, f"If it holds groups, pass --by {self.argument}"])
        named = meanings.names_groups(self.name) or meanings.names_stresses(self.name)
        measured = all(re.fullmatch(r"[\d.,]+ ?[^\d\s]{1,8}", words.shown(cell)) for cell in contents.values)
        if not named and not measured and meaning(self.name).role != "time":
            if contents.prose and not (contents.few and contents.filled == contents.rows):
                return Verdict("remarks")
            if not contents.repeats and contents.filled > contents.rows / 2:
                return Verdict("labels")
        if meaning(self.name).role == "time" or (measured and not contents.repeats and not named):
            return self._doubt(
                "what may be times", ["To use them, write numbers alone, and pass --time-column"]
            )
        guesses = [f"Their rows were taken as one sample. If these are groups, pass --by {self.argument}"]
        if (measured or meanings.names_stresses(self.name)) and "stress" not in self.roles:
            guesses.append(f"If they are stress levels, as numbers, {self._stress_options}")
        if self.all_failed and contents.distinct == 2 and not named:
            guesses.insert(
                0,
                f"If it says which units failed, pass --status-column {self.argument}, and --failure-code "
                "with the word for a failure",
            )
        if "status" in self.roles and contents.filled < contents.rows:
            guesses.append("If they are failure modes, pass --mode with one of them")
        return self._doubt("a few labels" if contents.few else "labels", guesses)

    def _mode_names(self) -> frozenset[str]:
        return self.contents.codes - (words.SURVIVOR_WORDS - words.WEAK_STATUS_WORDS) - {"0"}

    def _modes(self) -> Verdict:
        return self._doubt(
            "failure modes", ["Every mode counted as a failure. To fit one, name it with --mode"]
        )

    def _doubt(self, kind: str, guesses: list[str]) -> Verdict:
        warning = (
            f"The column {self._title()} was not used. It holds {kind} ({self.contents.examples()}). "
            f"{'. '.join(guesses)}. If it does not matter, pass --ignore {self.argument}."
        )
        return Verdict(IN_DOUBT, warning)

    def _title(self) -> str:
        return repr(self.cells.grid.title(self.column))

    def _first_numbers(self, column: int) -> list[float | None]:
        return [next(iter(readings(cell).values()), None) for cell in self.cells.grid.first_cells(column)]
