"""The tables of a sweep."""

from collections.abc import Sequence
from typing import Any

from markupsafe import Markup

from lifetest import digits
from lifetest.reports.plan.sketch import scheme_cell
from lifetest.reports.plan.tables import Measure, measures, percent_errors
from lifetest.reports.sweep import words
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.rows import FigureName, Row
from lifetest.results.sweep import Combination, ComparedPlan, Loss, Planned, Safest, StandardScheme, Sweep

MOST_PLANS_ACROSS = 6


def named_tables(sweep: Sweep) -> dict[str, Table]:
    """A table without rows is kept too, so that its file replaces that of an earlier sweep."""
    return {
        "plans": plans(sweep),
        "safest": safest(sweep),
        "losses": losses(sweep),
        "standard": standard(sweep),
        "ranking": ranking(sweep),
        "refused": refused(sweep),
        "warnings": warnings(sweep),
    }


def plans(sweep: Sweep, *, brief: bool = False, most: int | None = None) -> Table:
    """Each setting's recommended plan. `brief` fits a terminal."""
    studies = sweep.planned[:most]
    rows = [study.recommended for study in studies]
    columns = _settings(sweep, studies) | {Column("Scheme", False): list(map(scheme_cell, rows))}
    columns |= _figures(studies, rows, brief)
    if not brief and any(not study.best.same_plan(study.recommended) for study in studies):
        columns[Column("Most precise, if another", False)] = [
            Cell("") if study.best.same_plan(study.recommended) else _code(study.best) for study in studies
        ]
    if any(study.better_ordinary for study in studies):
        columns[Column("Better ordinary test", False)] = [
            _code(study.better_ordinary) if study.better_ordinary else Cell("") for study in studies
        ]
    if not all(study.search.covers_all for study in studies):
        columns[Column("Search", False)] = [Cell(_coverage(study)) for study in studies]
    return Table.of_columns(columns)


def ranking(sweep: Sweep) -> Table:
    listed = [(study, *ranked) for study in sweep.planned for ranked in enumerate(study.ranking or [], 1)]
    studies = [study for study, _, _ in listed]
    rows = [row for _, _, row in listed]
    columns = {
        Column("Rank"): [_count(rank) for _, rank, _ in listed],
        Column("Scheme", False): list(map(_code, rows)),
    }
    return Table.of_columns(_settings(sweep, studies) | columns | _figures(studies, rows, brief=False))


def standard(sweep: Sweep) -> Table:
    """The efficiency of the recommended plan and of the standard schemes of its size."""
    studies = sweep.planned
    named: list[dict[str, Row | StandardScheme]] = [
        {"recommended": study.recommended, **study.standard} for study in studies
    ]
    columns = _settings(sweep, studies)
    for name in dict.fromkeys(name for schemes in named for name in schemes):
        columns[Column(name.capitalize())] = [
            _share(schemes[name].efficiency, schemes[name].efficiency_se) if name in schemes else _NOTHING
            for schemes in named
        ]
    errors = [max(scheme.efficiency_se or 0.0 for scheme in schemes.values()) for schemes in named]
    return Table.of_columns(columns | percent_errors(errors, "Largest std. error"))


def safest(sweep: Sweep, most: int | None = None) -> Table:
    groups = sweep.safest[:most]
    chosen = [sweep.plans[group.plan] for group in groups]
    worst = [plan.worst for plan in chosen]
    columns = {
        Column("For", False): [Cell(group_name(sweep, group)) for group in groups],
        Column("Settings"): [_count(len(group.studies)) for group in groups],
        Column("Safest plan", False): list(map(scheme_cell, chosen)),
        Column("Units"): [_count(plan.units) for plan in chosen],
        Column("Worst loss"): [_loss(loss) if loss else _NOTHING for loss in worst],
        **percent_errors([loss.se if loss else None for loss in worst]),
        Column("Worst for", False): [
            Cell(_what_differs(sweep, group, loss.study) if loss and loss.loss != 0 else "")
            for group, loss in zip(groups, worst, strict=True)
        ],
    }
    if any(plan.over_limit for plan in chosen):
        columns[Column("Settings over a limit")] = [_count(plan.over_limit) for plan in chosen]
    if any(group.ties for group in groups):
        columns[Column("Plans as safe")] = [_count(len(group.ties)) for group in groups]
    return Table.of_columns(columns)


def losses(sweep: Sweep) -> Table:
    """Every plan in every study that it fits, one to a line."""
    pairs = [(plan, loss) for plan in sweep.plans for loss in plan.losses]
    schemes = {id(plan): Cell(plan.scheme_text) for plan in sweep.plans}
    columns = {
        Column("Scheme", False): [schemes[id(plan)] for plan, _ in pairs],
        Column("Units"): [_count(plan.units) for plan, _ in pairs],
        **_settings(sweep, [sweep.studies[loss.study] for _, loss in pairs]),
        Column("Loss"): [Cell(words.loss_text(loss), loss.loss) for _, loss in pairs],
        **percent_errors([loss.se for _, loss in pairs]),
        Column("Efficiency"): [_share(loss.efficiency, loss.efficiency_se) for _, loss in pairs],
        Column("Meets the limits", False): [_YES if loss.feasible else _NO for _, loss in pairs],
    }
    return Table.of_columns(columns)


def losses_across(sweep: Sweep, group: Safest, most: int) -> Table:
    """A setting to a line, and a plan to a column, from the safest on. Worst losses come first."""
    compared = [sweep.plans[number] for number in [group.plan, *group.others][:MOST_PLANS_ACROSS]]
    studies = [sweep.studies[number] for number in group.studies]
    shared = words.shared_settings(studies) if studies[1:] else {}
    settings = {
        column: [_EMPTY, *cells]
        for column, cells in _settings(sweep, studies[:most]).items()
        if column.title not in shared or len(shared) == len(sweep.sweep)
    }
    next(iter(settings.values()))[0] = Cell("Worst")
    of_plans = {
        Column(_plan_title(plan, compared)): [
            _loss(plan.worst) if plan.worst and not plan.over_limit else _OVER_LIMIT,
            *(_loss(loss) if loss.feasible else _OVER_LIMIT for loss in plan.losses[:most]),
        ]
        for plan in compared
    }
    return Table.of_columns(settings | of_plans, highlight=0)


def refused(sweep: Sweep) -> Table:
    reasons = [Cell(" ".join(study.refused.split("\n"))) for study in sweep.refused]
    return Table.of_columns(_settings(sweep, sweep.refused) | {Column("Reason", False): reasons})


def warnings(sweep: Sweep) -> Table:
    pairs = [(study, warning) for study in sweep.planned for warning in study.warnings]
    texts = {Column("Warning", False): [Cell(warning) for _, warning in pairs]}
    return Table.of_columns(_settings(sweep, [study for study, _ in pairs]) | texts)


def group_name(sweep: Sweep, group: Safest) -> str:
    if len(group.studies) == len(sweep.planned):
        return "every setting"
    studies = [sweep.studies[number] for number in group.studies]
    return words.settings_text(words.shared_settings(studies)) or (
        f"{words.settings_text(studies[0].settings)} and {digits.plural(len(studies) - 1, 'other')}"
    )


_EMPTY = Cell("")
_NOTHING = Cell(digits.MISSING)
_YES = Cell("yes")
_NO = Cell("no")
_OVER_LIMIT = Cell("over limit", html=Markup('<span class="tag over-limit">over limit</span>'))


def _what_differs(sweep: Sweep, group: Safest, study: int) -> str:
    shared = words.shared_settings([sweep.studies[number] for number in group.studies])
    settings = sweep.studies[study].settings
    return words.settings_text({key: value for key, value in settings.items() if key not in shared})


def _plan_title(plan: ComparedPlan, among: list[ComparedPlan]) -> str:
    sizes_differ = any(other.units != plan.units for other in among)
    return f"{plan.scheme_text} ({plan.units} units)" if sizes_differ else plan.scheme_text


def _settings(sweep: Sweep, studies: Sequence[Combination]) -> dict[Column, list[Cell]]:
    def cell(value: Any) -> Cell:
        return Cell(words.value_text(value), value if words.is_number(value) else None)

    return {
        Column(key, all(map(words.is_number, values))): [cell(study.settings[key]) for study in studies]
        for key, values in sweep.sweep.items()
    }


def _figures(studies: list[Planned], rows: list[Row], brief: bool) -> dict[Column, list[Cell]]:
    if not rows:
        return {}
    main: set[FigureName] = {"value", "se", "efficiency", words.duration_measure(studies), "expected_cost"}
    main |= {name for name in ("units", "failures") if _is_news(name, studies, rows)}
    wanted = main if brief else main | {"precision_factor", "expected_failures"}
    shown: list[Measure] = measures(words.value_title(studies) or "Value", words.time_unit(studies), rows)
    return {
        Column(measure.title, key=measure.name, minor=measure.name not in main): list(map(measure.cell, rows))
        for measure in shown
        if measure.name in wanted
    }


def _is_news(size: FigureName, studies: list[Planned], rows: list[Row]) -> bool:
    """Whether a size varies, other than as a swept key already shows."""
    sizes = [row.figure(size) for row in rows]
    return len(set(sizes)) > 1 and sizes != [study.settings.get(f"test.{size}") for study in studies]


def _coverage(study: Planned) -> str:
    return (
        "unfinished" if study.search.partial else "every scheme" if study.search.covers_all else "best found"
    )


def _code(row: Row) -> Cell:
    return Cell(row.scheme_text, html=Markup("<code>{}</code>").format(row.scheme_text))


def _count(number: int) -> Cell:
    return Cell(digits.count(number), number)


def _share(share: float | None, se: float | None) -> Cell:
    return Cell(digits.percent(share, se), share)


def _loss(loss: Loss) -> Cell:
    return Cell(words.loss_text(loss), loss.loss)
