"""What a study fixes about the levels and the split of units, and what it leaves to the search."""

from dataclasses import dataclass

from lifetest.errors import InputError

_CHECKING_ARMS = 3  # a plan has room for so many, whatever the search may use


@dataclass(frozen=True)
class LevelChoice:
    offered: tuple[int, ...]  # places among the design's levels, in the study's order
    count: int  # of the levels in a plan, of which some may get no unit
    searched: bool  # whether they are chosen from a range
    fewest_units: int = 0  # at each of them
    fixed_units: tuple[int, ...] = ()  # at each of them, in the study's order

    @property
    def slots(self) -> int:
        return max(self.count, _CHECKING_ARMS)

    @property
    def usable(self) -> tuple[int, ...]:
        """The levels that may get units, in rising order."""
        if self.searched or not self.fixed_units:
            return tuple(sorted(self.offered))
        return tuple(sorted(level for level, units in self._fixed_pairs if units))

    @property
    def arm_units(self) -> tuple[int, ...]:
        """A fixed split, in rising order of level and without the levels that get none."""
        return tuple(units for _, units in sorted(self._fixed_pairs) if units)

    @property
    def arms(self) -> range:
        """How many levels may get units."""
        most = len(self.arm_units) or self.count
        return range(most if self.fixed_units or self.fewest_units else 1, most + 1)

    @property
    def _fixed_pairs(self) -> list[tuple[int, int]]:
        return list(zip(self.offered, self.fixed_units, strict=False))

    def sizes(self, units: range, failures: range, fewest_arms: int) -> tuple[range, range]:
        """Those of the study's sizes that leave room for the levels."""
        arms = max(self.arms[0], fewest_arms)
        if self.fixed_units:
            total = sum(self.fixed_units)
            if total not in units:
                raise InputError(
                    f"stress.units adds up to {total}. Set test.units = {total}, or correct the split."
                )
            units = range(total, total + 1)
        needed = arms * max(self.fewest_units, 1)
        if units[-1] < needed:
            cause = f"limits.min_units_per_level = {self.fewest_units}" if self.fewest_units else "[stress]"
            raise InputError(
                f"{cause} needs {needed} units for {arms} levels, but test.units allows {units[-1]}. "
                "Add units, or ask for less."
            )
        if failures and failures[-1] < arms:
            raise InputError(
                f"test.failures must be at least {arms}: it is the total, and each level needs one."
            )
        return (
            range(max(units[0], needed), units.stop),
            range(max(failures[0], arms), failures.stop) if failures else failures,
        )
