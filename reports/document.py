"""Reading the result of `plan` or `compare`, which arrives as the dict that --json prints."""

from typing import Any

from lifetest import digits

Document = dict[str, Any]
Row = dict[str, Any]  # one plan and its figures
Study = dict[str, Any]  # the study's tables, with defaults filled in

GROUP_NAMES = {"use": "Use conditions", "accelerated": "Accelerated stress"}


def groups_of(row: Row) -> list[Row]:
    """The units, failures and scheme of each group. A test that is not accelerated is one group."""
    return [row["groups"][name] for name in GROUP_NAMES] if row.get("groups") else [row]


def same_plan(first: Row, second: Row) -> bool:
    def parts(row: Row) -> list[tuple[int, list[int]]]:
        return [(group["units"], list(group["scheme"])) for group in groups_of(row)]

    return parts(first) == parts(second)


def ranked_rows(document: Document) -> list[Row]:
    """A result of format 1 has only the order of value."""
    return list(document["ranking" if "ranking" in document else "schemes"])


def censoring(study: Study) -> str:
    return str(study["test"]["censoring"])


def time_unit(study: Study) -> str:
    return study.get("time_unit") or ""


def with_unit(title: str, study: Study) -> str:
    """The title of an axis or a column of times."""
    return f"{title} ({time_unit(study)})" if time_unit(study) else title


def duration(time: float | None, study: Study) -> str:
    return "infinite" if time is None else f"{digits.aligned(time)} {time_unit(study)}".rstrip()


def moment(time: float, study: Study) -> str:
    """A time that the study names, as in "stop at 500 hours" or "stop at time 2"."""
    return f"{digits.given(time)} {time_unit(study)}" if time_unit(study) else f"time {digits.given(time)}"


def standard_name(key: str, study: Study) -> str:
    if key != "type-2":
        return key.capitalize()
    return "Ordinary Type-I" if censoring(study) == "type-1" else "Ordinary Type-II"
