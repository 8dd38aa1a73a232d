"""Asks an answer's family, design and criterion for their words.

It goes by the study's tables, which every answer echoes, so it needs no pilot file and compiles nothing.
"""

from typing import Any

from lifetest import digits
from lifetest.criteria import Criterion
from lifetest.criteria.assurance import prior_in_words
from lifetest.designs import Design
from lifetest.designs.base import Outlook, TypedArm
from lifetest.optimizer.plans import Plan
from lifetest.prose import TimeUnit, capitalised
from lifetest.results.explained import (
    Basis,
    CriterionWords,
    DesignWords,
    Explained,
    Limit,
    PlanWords,
    RequirementWords,
    Settings,
    StudyFacts,
)
from lifetest.results.plan import Answer
from lifetest.results.rows import FigureName, Row
from lifetest.results.stress import StressWords
from lifetest.stress import Rescaling
from lifetest.study.criterion_table import read_criterion
from lifetest.study.design_table import read_design
from lifetest.study.model_table import read_belief
from lifetest.study.reading import validate
from lifetest.study.schema import LimitsTable, Range, StudyFile, TestTable
from lifetest.study.stress_table import with_stress


def explained(answer: Answer) -> Explained:
    file = validate(answer.study)
    belief = read_belief(file.model, pilot=None)
    design, _ = with_stress(read_design(file.test), file, belief)
    criterion = read_criterion(file.criterion, belief.bayesian, file.requirement)
    if file.so_far:
        design = design.resumed(file.so_far)
    unit = TimeUnit(file.time_unit or "")
    settings = _settings(answer.study)
    failures = getattr(file.test, design.failures_key or "failures", None)
    bounds_unit = "" if criterion.reliability_at else unit.name
    stress = _stress_words(design)
    lives = criterion.subject(unit)
    if stress:
        lives += f" {'and' if criterion.reliability_at else 'at'} {stress.use}"
    facts = StudyFacts(
        subtitle=capitalised(f"{belief.model.title} lifetimes, {design.title}"),
        time_unit=unit.name,
        criterion=CriterionWords(
            noun=criterion.noun,
            description=criterion.description,
            unit=criterion.unit(unit.name),
            lives=lives,
            merit=criterion.merit,
            adjective=criterion.adjective,
            is_precision=criterion.is_precision,
            one_sided=criterion.sides == 1,
            bounds_unit=bounds_unit,
            level=criterion.percent_level,
            averaged=len(criterion.quantiles) != 1 and not criterion.reliability_at,
            bayesian=criterion.needs_priors,
        ),
        requirement=_requirement_words(file, unit),
        design=DesignWords(
            ordinary_title=design.ordinary_title,
            scheme_occasions=design.scheme_occasions,
            groups_note=design.groups_note,
            times_note=f"After an @ comes what the search chose for {design.time_key}."
            if design.searched
            else "",
            can_resume=design.can_resume,
            pace_note=design.pace_note,
            standards_note=design.standards_note,
        ),
        limits=_limits(file.limits, unit, bounds_unit),
        minimize=file.search.minimize,
        tolerance=file.search.tolerance,
        seed=file.search.seed,
        sizes_vary=isinstance(file.test.units, Range) or isinstance(failures, Range | dict),
        settings=settings,
        basis=_basis(answer, settings, criterion),
        stress=stress,
    )
    described = [(row, design) for row in (answer.recommended, answer.plain, *answer.rivals)]
    if unchanged := answer.so_far and answer.so_far.as_planned:
        described.append((unchanged, design))
    if other := answer.rigs and answer.rigs.other:
        described.append((other, read_design(TestTable.model_validate(other.test))))
    return Explained(
        **answer.given(),
        facts=facts,
        lab_sheet=design.lab_sheet(plan_of(answer.recommended, design), unit),
        plan_words=[(row, _plan_words(row, its_design, unit)) for row, its_design in described],
    )


def plan_of(row: Row, design: Design) -> Plan:
    units = range(row.units, row.units + 1)
    failures = range(len(row.scheme), len(row.scheme) + 1) if row.failures else range(0)
    timed = design.with_times(row.chosen_times) if row.chosen_times else design
    if typed := [TypedArm(level.stress, level.units, tuple(level.scheme)) for level in row.levels]:
        layout, scheme = timed.read_arms(typed, units, failures)
    else:
        layout, scheme = timed.read_plan([tuple(scheme) for scheme in row.group_schemes], units, failures)
    return Plan(layout._replace(times=row.chosen_times), scheme)


def _stress_words(design: Design) -> StressWords | None:
    if design.stress is None or not isinstance(relation := design.relation, Rescaling):
        return None
    return StressWords(
        relation=relation.title,
        formula=relation.formula,
        coefficient=relation.coefficient_title,
        is_known=design.stress.is_known,
        use=relation.level_in_words(relation.use),
        heading=capitalised(relation.heading()),
        levels={level: relation.level_in_words(level) for level in design.stress.levels},
    )


def _plan_words(row: Row, design: Design, unit: TimeUnit) -> PlanWords:
    plan = plan_of(row, design)
    chances = ""
    if row.chance_of_no_failure is not None:
        outlook = Outlook(row.expected_failures, row.chance_of_no_failure, row.chance_past_time_limit or 0.0)
        chances = design.chances(plan, outlook, unit)
    return PlanWords(
        instruction=design.instruction(plan, unit),
        opening=design.opening(plan),
        ending=design.ending(plan, unit),
        chances=chances,
        withdrawn_early=design.withdrawn_early(plan),
        time_limit=design.time_limit_of(plan),
    )


def _requirement_words(file: StudyFile, unit: TimeUnit) -> RequirementWords | None:
    requirement = file.requirement
    if requirement is None:
        return None
    return RequirementWords(
        basis=prior_in_words(has_data=bool(file.model.data or file.so_far)),
        claim=requirement.claim(unit),
        percent_confidence=requirement.percent_confidence,
        confidence=requirement.confidence,
        reliability=requirement.reliability,
    )


def _limits(table: LimitsTable, unit: TimeUnit, bounds_unit: str) -> list[Limit]:
    limits: list[tuple[FigureName, float | None, str, str]] = [
        ("expected_duration", table.expected_duration, "mean duration", unit.name),
        ("median_duration", table.median_duration, "median duration", unit.name),
        ("expected_cost", table.expected_cost, "expected cost", ""),
        ("precision_factor", table.precision_factor, "precision factor", ""),
        ("lower_bound_within", table.lower_bound_within, "distance to the lower bound", bounds_unit),
        ("stages", table.max_stages, "stages with a withdrawal", ""),
    ]
    found = [
        Limit(figure=figure, most=most, text=f"{title} at most {digits.given(most)} {suffix}".rstrip())
        for figure, most, title, suffix in limits
        if most is not None
    ]
    if least := table.min_chance_of_passing:
        text = f"chance of passing at least {digits.given(100 * least)}%"
        found.append(Limit(figure="chance_of_passing", most=least, text=text, is_floor=True))
    if table.min_removed:
        text = f"at least {_text(table.min_removed)} withdrawn at each time before the last"
        found.append(Limit(figure=None, most=0, text=text))
    if table.min_units_per_level:
        found.append(
            Limit(figure=None, most=0, text=f"at least {table.min_units_per_level} units at each level")
        )
    return found


def _basis(answer: Answer, settings: Settings, criterion: Criterion) -> Basis:
    """A value rests on the model and the criterion. The design and its size may differ freely."""

    def table(name: str) -> Settings:
        return {key: text for key, text in settings.items() if key.startswith(f"{name}.")}

    time_unit = settings.get("time_unit")
    relation = {
        key: text for key, text in table("stress").items() if key not in ("stress.levels", "stress.units")
    }
    of_value = table("model") | {"criterion.kind": criterion.kind}
    of_value |= {key: settings.get(key) for key in ("so_far.now", "so_far.time") if key in settings}
    if "model.data" in of_value:
        # The same file name may hold other data, and another name the same data.
        of_value["model.data"] = _text([digits.number(entry.median, 8) for entry in answer.prior])
    of_value |= {f"criterion.{key}": _text(getattr(criterion, key)) for key in criterion.own_keys()}
    if criterion.about_life:
        pairs = sorted(zip(criterion.quantiles, criterion.weights, strict=True))
        shares = [round(weight, 12) for _, weight in pairs]
        of_value |= {
            "criterion.quantile": _text([p for p, _ in pairs]),
            "criterion.weights": _text(shares) if len(set(shares)) > 1 else None,
            "criterion.reliability_at": settings.get("criterion.reliability_at"),
            "criterion.sides": None if criterion.is_variance or criterion.sides == 2 else "1",
            "criterion.log": _text(criterion.log),
            "criterion.level": None if criterion.is_variance else _text(criterion.level),
            "time_unit": None if criterion.log else time_unit,
        }
    elif not criterion.is_precision:
        of_value |= table("requirement")
    else:
        of_value |= table("acceleration") | relation  # the coefficient is one of the parameters
    return Basis(
        of_value=of_value,
        of_duration=table("model") | {"time_unit": time_unit},
        of_cost=table("cost"),
        of_passing=table("requirement") and table("model") | table("requirement"),
        of_stress=table("acceleration") | relation,
    )


def _settings(tables: dict[str, object]) -> Settings:
    """Every key but the study's name, in the file's order. An empty table keeps its place."""
    settings: Settings = {}
    for name, entries in tables.items():
        if entries == {}:
            settings[name] = None
        elif isinstance(entries, dict):
            settings |= {f"{name}.{key}": _text(value) for key, value in entries.items()}
        elif name != "name":
            settings[name] = _text(entries)
    return settings


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return f"{value:.12g}" if isinstance(value, float) else str(value)
