"""A study: the test to plan, what is known, and what to optimise."""

import copy
import hashlib
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from lifetest.belief import Belief
from lifetest.criteria import default_criterion
from lifetest.errors import InputError, choose
from lifetest.families import family_name
from lifetest.past import Past
from lifetest.sample import Sample
from lifetest.study import so_far
from lifetest.study.aims import check_aims, stated_bounds
from lifetest.study.criterion_table import read_criterion
from lifetest.study.design_table import read_design, read_sizes
from lifetest.study.model_table import read_belief
from lifetest.study.reading import as_plain, read_tables, validate
from lifetest.study.stress_table import with_stress


class Study:
    """A checked study, made from a file's path or from its tables as a dict."""

    def __init__(self, source: "StudySource") -> None:
        self.path: Path | None = source.path if isinstance(source, Study) else None
        self.text: str = source.text if isinstance(source, Study) else ""
        self._text_warnings: tuple[str, ...] = source._text_warnings if isinstance(source, Study) else ()
        if isinstance(source, str | os.PathLike):
            self.path = Path(source)
            (self.text, _, self._text_warnings), source = read_tables(self.path)
        elif not isinstance(source, Study | Mapping):
            raise InputError(f"A study is a path, a dict or a Study, not {type(source).__name__}.")
        file = self._file = validate(source.tables if isinstance(source, Study) else source)
        model = file.model.model_copy(update={"family": family_name(file.model.family)})
        self.name = file.name or (self.path.stem if self.path else "study")
        self.time_unit = file.time_unit
        pilot, pilot_warnings = self._read_pilot(model.data)
        self.belief = read_belief(model, pilot)
        self.warnings = [*self._text_warnings, *pilot_warnings, *_check_time_scale(self.belief)]
        self.design, stress_warnings = with_stress(read_design(file.test), file, self.belief)
        self.warnings += stress_warnings
        self.stress = self.design.stress if file.stress else None
        self.units, self.failures = read_sizes(file.test, self.design, self.belief)
        self.criterion = read_criterion(file.criterion, self.belief.bayesian, file.requirement)
        check_aims(file, self.criterion, self.belief)
        self.requirement = file.requirement
        self.limits = file.limits
        self.cost = file.cost
        self.acceleration = file.acceleration.factor if file.acceleration else None
        method = choose("search.method", file.search.method, ("auto", "exhaustive", "screening", "optuna"))
        goal = choose("search.minimize", file.search.minimize, ("criterion", "duration", "cost", "units"))
        usual = {"tolerance": self.criterion.usual_tolerance} | file.search.model_dump(exclude_unset=True)
        self.search = file.search.model_copy(update=usual | {"method": method, "minimize": goal})
        self._check_limits()
        self._whole_design = self.design
        self.pilot = self.belief.pilot  # from model.data alone
        if file.so_far:
            self._resume(file.so_far)
        self.bounds = stated_bounds(file, self.criterion, self.belief)
        least = self.limits.min_removed
        self.least_withdrawals = self.design.least_withdrawals(least, self.units) if least else ()

    def __repr__(self) -> str:
        return f"Study({self.tables!r})"

    @property
    def tables(self) -> dict[str, Any]:
        """The study's tables, with defaults filled in and names in their usual spelling."""
        tables = self._file.model_dump(exclude_none=True)
        tables["test"]["censoring"] = self.design.name
        rule = self._whole_design.arm_rule
        fixed = [key for key in rule.own_keys() if not (rule.searched and key == rule.time_key)]
        tables["test"] |= as_plain({key: getattr(rule, key) for key in fixed})
        for name in {"stress", "acceleration"} & tables.keys():
            tables[name] = {key: _tidy(value) for key, value in tables[name].items()}
        tables["criterion"] = {"kind": self.criterion.kind, **tables["criterion"]}
        tables["criterion"]["kind"] = self.criterion.kind
        if not self.criterion.quantiles:
            tables["criterion"]["quantile"] = "uniform"
        for key in self.criterion.idle_keys:
            tables["criterion"].pop(key, None)
        tables["search"] = self.search.model_dump(exclude_none=True)
        aliases = self.belief.model.aliases
        model = tables["model"] = {aliases.get(key, key): value for key, value in tables["model"].items()}
        model["family"] = self.belief.model.name
        for key, value in model.items():
            if isinstance(value, dict):
                value["value"] = _tidy(value["value"])
            elif key not in ("family", "fails_by", "data"):
                model[key] = _tidy(value)
        return tables

    @property
    def ages(self) -> list[float]:
        """Those at which the study asks about reliability."""
        named = [self.criterion.reliability_at, self.requirement.at if self.requirement else None]
        return list(dict.fromkeys(filter(None, named)))

    @property
    def identity(self) -> dict[str, Any]:
        """What decides the answers, by dotted key. A search may be extended, so `trials` is left out."""
        keys = {
            f"{table}.{key}": value
            for table, entries in self.tables.items()
            if isinstance(entries, dict)
            for key, value in entries.items()
        }
        del keys["search.trials"]
        if pilot := self.pilot:
            columns = [pilot.time, pilot.failed, pilot.withdrawn]
            if not pilot.is_plain:
                columns += [pilot.interval_start, 0 * pilot.time if pilot.entry is None else pilot.entry]
            rows = np.array(columns, dtype="<f8")
            keys["model.data"] = hashlib.sha256(rows.tobytes()).hexdigest()[:16]
        return keys

    def given(self, past: Past | None) -> "Study":
        """The study of the rest of a running test, or with None that of the whole. It keeps its text."""
        other = copy.copy(self)
        other._file = self._file.model_copy(update={"so_far": past, "name": self.name})
        resumed = Study(other)
        resumed._file = resumed._file.model_copy(update={"name": self._file.name})
        return resumed

    def _resume(self, past: Past) -> None:
        """From here on, the study is that of the rest of the test."""
        past.check()
        self.design = self.design.resumed(past)
        self.warnings += so_far.warnings_about(past, self.belief, self.failures)
        self.belief = so_far.belief_given(self.belief, past)
        self.units = range(past.running, past.running + 1)
        self.failures = so_far.failures_to_come(self.failures, past)
        self.limits = so_far.limits_left(self.limits, past, self.design)
        self.cost = self.cost and so_far.with_sunk_cost(self.cost, past, self.design)

    def _read_pilot(self, name: str | None) -> tuple[Sample | None, tuple[str, ...]]:
        if name is None:
            return None, ()
        from lifetest.data.pilot import read_pilot

        try:
            return read_pilot((self.path.parent if self.path else Path()) / name, self.time_unit)
        except InputError as error:
            raise InputError(f"model.data: {error}") from None

    def _check_limits(self) -> None:
        if self.cost is None and (self.limits.expected_cost or self.search.minimize == "cost"):
            key = "limits.expected_cost" if self.limits.expected_cost else "search.minimize"
            raise InputError(f"{key} needs prices. Add a [cost] table, such as per_unit = 120.")
        if self.cost and self.cost.per_inspection and not self.design.has_inspections:
            self.warnings.append(
                f"cost.per_inspection adds nothing, since censoring = {self.design.name!r} has no "
                "inspections. To price each withdrawal, use cost.per_stage."
            )
        if self.limits.precision_factor and not self.criterion.gives_precision_factor:
            kind = default_criterion(self.belief.bayesian).kind
            raise InputError(
                f"limits.precision_factor rests on the variance of ln T_p. Set criterion.kind = {kind!r} and "
                "criterion.log = true, or remove the limit."
            )


StudySource = Study | Mapping[str, Any] | str | os.PathLike[str]


def as_study(source: StudySource) -> Study:
    return source if isinstance(source, Study) else Study(source)


def as_whole_study(source: StudySource) -> Study:
    """For analysing a whole test, whose data include any that a replanned study has taken in."""
    study = as_study(source)
    return study.given(None) if study.design.past else study


def _check_time_scale(belief: Belief) -> list[str]:
    """Refuses, or warns of, a median life so long that a life was probably given where its log belongs."""
    axis = belief.axes[-1]
    if axis.kind != "signed":
        return []
    log_median = float(belief.model.log_quantile(0.5, belief.centre))
    if log_median < math.log(1e12):
        return []
    message = (
        f"model.{axis.name} is the log of the median life, so this study puts that life near "
        f"1e{log_median / math.log(10):.0f}. For a median life of {log_median:.4g}, write {axis.name} = "
        f"{math.log(log_median):.4g}, or life = {{ quantile = 0.5, value = {log_median:.4g} }} in its place."
    )
    if log_median > math.log(1e30):
        raise InputError(message)
    return [message]


def _tidy(setting: float | str) -> float | str:
    return "".join(setting.lower().split()).replace(",", ", ") if isinstance(setting, str) else setting
