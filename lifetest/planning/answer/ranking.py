"""Ranking plans by what the study minimises."""

from lifetest.optimizer.archive import Archive, front
from lifetest.optimizer.plans import Goal, Plan
from lifetest.results.rows import DurationName, FigureName, Row


def leaders_by_aim(archive: Archive, goal: Goal, most: int) -> list[Plan]:
    """Plans that are precise enough, from the least aim up. Those that buy precision with it come first."""
    value, _, aim = archive.columns
    steps = [archive.entries[index] for index in front(value, aim)]
    others = sorted(archive.entries, key=lambda entry: entry.aim)
    precise = (entry.plan for entry in steps + others if entry.value <= goal.value_limit)
    return list(dict.fromkeys(precise))[:most]


def in_order_of_aim(rows: list[Row], recommended: Row, minimize: str, duration: DurationName) -> list[Row]:
    """For an aim other than the value. Plans that break a limit come last."""
    aims: dict[str, FigureName] = {"duration": duration, "cost": "expected_cost", "units": "units"}

    def place(row: Row) -> tuple[bool, bool, float, float]:
        unusable = not row.feasible or row.value is None
        return row is not recommended, unusable, row.amount(aims[minimize]), row.amount("value")

    return sorted(rows, key=place)
