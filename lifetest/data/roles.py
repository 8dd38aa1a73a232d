"""The parts that a table's columns have been given so far."""

from lifetest.data.grid import Grid
from lifetest.data.meanings import meaning
from lifetest.data.options import Options, find_column, flag
from lifetest.errors import InputError

# Those that hold times. A table's unit is that of the first that names one.
TIME_ROLES = ("time", "upper", "lower", "failure_times", "survivor_times", "entry")


class Roles:
    """Starts from the user's own choices, which are never overruled."""

    def __init__(self, grid: Grid, options: Options) -> None:
        self.grid = grid
        found = {
            role: find_column(grid, flag(role), name, may_be_none=role not in ("time", "by"))
            for role, name in options.named.items()
        }
        self.given = frozenset(found)  # also those that the user set to none
        self.chosen = {role: column for role, column in found.items() if column is not None}
        self.ignored = {find_column(grid, "--ignore", name, may_be_none=False) for name in options.ignore}
        if len(set(self.chosen.values()) - self.ignored) < len(self.chosen):
            raise InputError("Two options name the same column. Give each its own.")

    def __contains__(self, role: str) -> bool:
        return role in self.chosen

    def __getitem__(self, role: str) -> int:
        return self.chosen[role]

    def has(self, *roles: str) -> bool:
        return any(role in self.chosen for role in roles)

    def is_open(self, *roles: str) -> bool:
        """Whether none of the roles has been filled, or ruled out by the user."""
        return not any(role in self.chosen or role in self.given for role in roles)

    def header(self, role: str) -> str:
        return self.grid.names[self.chosen[role]]

    def title(self, role: str) -> str:
        return self.grid.title(self.chosen[role])

    def argument(self, role: str) -> str:
        return self.grid.argument(self.chosen[role])

    def free(self) -> list[int]:
        taken = self.ignored | set(self.chosen.values())
        return [column for column in range(len(self.grid.names)) if column not in taken]

    def headed(self, role: str) -> dict[int, int]:
        """The free columns whose headers suggest the role, each with its rank."""
        found = {column: meaning(self.grid.names[column]) for column in self.free()}
        return {column: item.rank for column, item in found.items() if item.role == role}

    def settle(self, role: str, ranks: dict[int, int]) -> None:
        """Gives an open role to the column of lowest rank. Columns that tie are left to be warned of."""
        if not ranks or not self.is_open(role):
            return
        best = [column for column, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) == 1:
            self.chosen[role] = best[0]
        elif role not in ("count", "mode", "group", "entry"):
            raise InputError(
                f"{self.grid.source}: the {role} could be in {self.grid.listed(best, 'or')}. Name one with "
                f"{flag(role)}."
            )

    def move(self, old: str, new: str) -> None:
        self.chosen[new] = self.chosen.pop(old)
