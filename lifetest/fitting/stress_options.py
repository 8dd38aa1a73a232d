"""--stress-model and --use, or a study's [stress] in their place, and what they make of the data's levels."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from lifetest.data import Data
from lifetest.errors import InputError
from lifetest.priors import FLAT, Assumed, Known, parse_setting
from lifetest.stating import Stated
from lifetest.stress import Rescaling, stress_model
from lifetest.stress.scaling import Scaling
from lifetest.stress.typed import check_speed, read_level

if TYPE_CHECKING:
    from lifetest.study import Study


class StressOptions(NamedTuple):
    model: str | None
    use: float | str | None
    study: "Study | None"

    @property
    def table(self) -> Mapping[str, Any]:
        return self.study.tables.get("stress", {}) if self.study else {}

    def for_reading(self, reading: dict[str, Any]) -> dict[str, Any]:
        """Has the column of levels found, if it is needed and was not named."""
        needed = self.model is not None or self.use is not None or bool(self.table)
        return (
            reading | {"stress_column": True} if needed and reading.get("stress_column") is None else reading
        )

    def applied(
        self, data: Data, stated: Mapping[str, Stated], bayesian: bool
    ) -> tuple[Data, dict[str, Stated]]:
        """The data with their relation, and the priors without a known coefficient."""
        if not data.levels:
            if self.model is not None or self.use is not None:
                raise InputError(
                    "--stress-model and --use need levels of stress. Name their --stress-column."
                )
            return data, dict(stated)
        kind = self._kind()
        title = data.columns.get("stress", "stress")
        column = f"{data.source}: the column {title!r}"
        unit = kind.unit_named(title, data.level_unit, column)
        levels = {level: kind.in_own_unit(level, unit) for level in data.levels}
        for level, own in levels.items():
            if reason := kind.refuses_level(own):
                raise InputError(f"{column} has the level {level:g}, but {reason}")
        relation = kind(self._use(kind, unit, title))
        item = stated.get(kind.parameter) or self._lent(kind, bayesian)
        known = _known(item, relation, list(levels.values()))
        warnings = relation.doubts(() if unit else levels.values(), known)
        if kind.level_unit and unit not in ("", kind.level_unit):
            warnings.append(f"The levels under {title!r} were converted from {unit} to {kind.level_unit}.")

        def scaled(part: Data) -> Data:
            own = tuple(levels[level] for level in part.levels)
            scaling = Scaling(relation.tested_at(own), known, unit)
            return replace(part, levels=own, level_unit=kind.level_unit or unit, scaling=scaling)

        whole = replace(
            scaled(data),
            parts={name: scaled(part) for name, part in data.parts.items()},
            warnings=(*data.warnings, *(each for each in warnings if not self._study_warns(each))),
        )
        priors = {name: each for name, each in stated.items() if name != kind.parameter}
        return whole, priors | ({kind.parameter: item} if item and known is None else {})

    def _study_warns(self, warning: str) -> bool:
        return self.study is not None and warning in self.study.warnings

    def _kind(self) -> type[Rescaling]:
        word = self.table.get("model") if self.model is None else self.model
        if word is None:
            raise InputError(
                "Say how life changes with stress: --stress-model arrhenius for a temperature, power for a "
                "voltage or a load, or exponential. To fit each level apart, name the column with --by."
            )
        return stress_model(str(word), "--stress-model")

    def _use(self, kind: type[Rescaling], unit: str, title: str) -> float:
        planned = self.table.get("use")
        if self.use is None:
            if planned is None:
                raise InputError("Give the level of stress at which life is wanted, as in --use 50.")
            kind.check_level(planned, "stress.use")
            return float(planned)
        use = read_level(kind, self.use, "--use", unit, f"the column {title!r}")
        if planned is None or math.isclose(use, planned) or not (self.study and self.study.belief.bayesian):
            return use
        raise InputError(
            f"--use is {use:g}, but the study's priors describe life at {planned:g}. Leave out --use, or "
            "leave out --study and give the priors with --prior."
        )

    def _lent(self, kind: type[Rescaling], bayesian: bool) -> Stated | None:
        """A study's known value, or to a Bayesian fit its prior. A planning value is never lent."""
        if kind.parameter not in self.table:
            return None
        item = Stated(kind.parameter, self.table[kind.parameter])
        return item if item.says_known or (bayesian and not item.fixed) else None


def check_levels(data: Data, stated: Mapping[str, Stated]) -> list[str]:
    """Refuses a single level if nothing else tells the coefficient, and else warns that the data cannot."""
    if data.scaling is None or data.scaling.known is not None or len(data.levels) > 1:
        return []
    relation = data.scaling.relation
    item, name = stated.get(relation.parameter), relation.parameter
    where = f"Every unit ran at {data.scaling.in_words(data.levels[0])}"
    if item is None or parse_setting(item.spec, relation.kind, item.label, improper=True) == FLAT:
        raise InputError(
            f"{where}, and one level cannot estimate the {relation.coefficient_title}, which carries life to "
            f'the use level. Add a level, fix it with --prior "{name}=known(value)", or make a Bayesian fit '
            f'with a prior on it, such as --prior "{name}=between(low, high)".'
        )
    return [f"{where}, so what is said of the {relation.coefficient_title} rests on the priors."]


def _known(item: Stated | None, relation: Rescaling, levels: list[float]) -> float | None:
    if item is None or not item.fixed:
        return None
    setting = parse_setting(item.spec, relation.kind, item.label)
    assert isinstance(setting, Known | Assumed)
    for level in levels:
        check_speed(relation, setting.value, level, item.label)
    return setting.value
