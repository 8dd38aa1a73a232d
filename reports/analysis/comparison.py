"""The summary and plots of several families fitted to the same data."""

from itertools import cycle

from lifetest.reports import theme
from lifetest.reports.analysis import data_plots, stress, stress_plots, words
from lifetest.reports.analysis.summary import Plot, Summary
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.curves import ComparisonCurves
from lifetest.results.estimates import Estimate
from lifetest.results.fit import FamilyComparison, KaplanMeierFit, RankedFit


def summary(comparison: FamilyComparison) -> Summary:
    criterion = comparison.criterion.upper()
    lead = f"{comparison.models[0].family_title} fits best by {criterion}."
    if close := [fit.family_title for fit in comparison.models if fit.model in comparison.as_good]:
        lead += f" Within 2 of it, and so about as good: {', '.join(close)}."
    notes = words.marks([found for fit in comparison.models for found in _compared(fit)])
    notes += _observed_notes(comparison.kaplan_meier) if comparison.kaplan_meier else []
    return Summary(
        kind="Families compared",
        title=words.title(comparison.data),
        source=comparison.data.description,
        lead=lead,
        findings=stress.findings(comparison.models[0]),
        method=f"Fits by {words.METHOD_NAMES[comparison.method]}, with {words.level(comparison.level)} "
        f"{words.interval_name(comparison.interval)} intervals. A smaller {criterion} is better.",
        tables={"Ranking": _ranking(comparison), "Estimates": _estimates(comparison)},
        notes=notes + words.use_conditions(comparison.data) + stress.notes(comparison.models[0].stress),
        warnings=comparison.warnings,
        reading=words.reading_table(comparison.data),
    )


def plots(comparison: FamilyComparison, curves: ComparisonCurves) -> list[Plot]:
    colours = cycle(theme.COLOURS)
    dashes = cycle(theme.DASHES)
    lines = []
    for fit, curve in zip(comparison.models, curves.survival, strict=True):
        style = {"color": next(colours), "dash": next(dashes), "width": 2}
        lines.append(data_plots.Line(fit.family_title, curve.time, curve.estimate, style))
    found = data_plots.against_data([curves.observed], lines, None, curves.paper, comparison.time_unit)
    best = comparison.models[0].stress
    if best is None:
        return found
    pairs = zip(comparison.models, curves.stress, strict=True)
    fits = {fit.family_title: (fit.stress, own) for fit, own in pairs if fit.stress}
    return [
        stress_plots.for_several(fits, comparison.time_unit, own_data=False),
        *stress_plots.in_use(found, best),
    ]


def _observed_notes(observed: KaplanMeierFit) -> list[str]:
    name = observed.estimator or "Kaplan–Meier"
    notes = []
    if observed.estimator:
        notes.append(f"A life by {name} is the end of the interval in which that fraction had failed.")
    if any(found.estimate is None for found in _compared(observed)):
        why = "the inspections do not show it" if observed.estimator else "the test did not go far enough"
        notes.append(f"A dash for {name} means that {why}.")
    if observed.given_survival_to:
        notes.append(
            f"No unit was watched from new, so {name} describes only those that reach the age "
            f"{observed.given_survival_to:g}. The families describe new units."
        )
    return notes


def _ranking(comparison: FamilyComparison) -> Table:
    columns = [
        Column("Family", False),
        Column("Log likelihood", key="log_likelihood"),
        Column(comparison.criterion.upper(), key=comparison.criterion),
        Column("Above the best", key="difference"),
    ]
    rows = []
    for fit in comparison.models:
        values = (fit.log_likelihood, fit.information_criterion, fit.difference)
        rows.append([Cell(fit.family_title), *(Cell(f"{value:,.2f}", value) for value in values)])
    return Table(columns, rows, highlight=0)


def _estimates(comparison: FamilyComparison) -> Table:
    observed, best = comparison.kaplan_meier, comparison.models[0]
    unit = comparison.time_unit
    columns = [
        Column("Family", False),
        *(Column(words.in_unit(words.life_name(life.p), unit)) for life in best.quantiles),
        *(Column(words.at_time("Reliability", each.at, unit)) for each in best.reliability),
    ]
    rows = [[Cell(fit.family_title), *map(words.with_interval, _compared(fit))] for fit in comparison.models]
    if observed:
        rows.append(
            [Cell(observed.estimator or "Kaplan–Meier"), *map(words.with_interval, _compared(observed))]
        )
    return Table(columns, rows, highlight=0)


def _compared(fit: RankedFit | KaplanMeierFit) -> list[Estimate]:
    return [*fit.quantiles, *fit.reliability]
