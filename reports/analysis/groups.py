"""The summary and plots of one family fitted to each of several groups."""

from itertools import cycle

from lifetest import digits
from lifetest.reports import theme
from lifetest.reports.analysis import data_plots, stress, stress_plots, words
from lifetest.reports.analysis.summary import Plot, Summary
from lifetest.reports.escape import plot_text
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.curves import GroupCurves
from lifetest.results.fit import FitByGroup, GroupFit


def summary(result: FitByGroup) -> Summary:
    fits = [group for group in result.groups if isinstance(group, GroupFit)]
    notes = words.use_conditions(result.data) + stress.notes(fits[0].stress)
    notes += words.marks([found for fit in fits for found in (*fit.quantiles, *fit.reliability)])
    if test := result.difference:
        notes.append(
            f"The likelihood-ratio test sets one fit to all units against a fit for each group: chi-square "
            f"{test.statistic:,.2f} on {digits.plural(test.degrees_of_freedom, 'degree')} of freedom."
        )
    return Summary(
        kind="Groups compared",
        title=words.title(result.data),
        source=result.data.description,
        lead=_verdict(result),
        findings=_extremes(result, fits),
        method=f"{result.family_title} fits by {words.METHOD_NAMES[result.method]}, with "
        f"{words.level(result.level)} {words.interval_name(result.interval)} intervals.",
        tables={"Lives": _lives(result, fits[0]), "Parameters": _parameters(result, fits)},
        notes=notes,
        warnings=result.warnings,
        reading=words.reading_table(result.data),
        first_sections=[words.READING, stress_plots.SECTION, data_plots.SECTION],
    )


def plots(result: FitByGroup, curves: GroupCurves) -> list[Plot]:
    colours = [colour for colour, _ in zip(cycle(theme.COLOURS), curves.observed)]
    lines = [
        data_plots.Line(plot_text(group.group), curve.time, curve.estimate, {"color": colour, "width": 2})
        for group, curve, colour in zip(curves.observed, curves.survival, colours, strict=True)
        if curve is not None
    ]
    found = data_plots.against_data(curves.observed, lines, None, curves.paper, result.time_unit, colours)
    stressed = {
        group.name: group.stress for group in result.groups if isinstance(group, GroupFit) and group.stress
    }
    if not stressed:
        return found
    fits = dict(zip(stressed, zip(stressed.values(), curves.stress, strict=True), strict=True))
    against_stress = stress_plots.for_several(fits, result.time_unit, own_data=True)
    return [against_stress, *stress_plots.in_use(found, next(iter(stressed.values())))]


def _verdict(result: FitByGroup) -> str:
    if result.difference is None:
        return f"The groups under {result.by!r} were fitted apart, with no test of a difference."
    p = result.difference.p_value
    shown = digits.p_value(p)
    if p < 1 - result.level:
        return f"Life differs between the groups under {result.by!r} ({shown})."
    return f"The data show no clear difference between the groups under {result.by!r} ({shown})."


def _extremes(result: FitByGroup, fits: list[GroupFit]) -> list[str]:
    estimated = [fit for fit in fits if fit.quantiles[0].estimate is not None]
    if len(estimated) < 2:
        return []
    estimated.sort(key=lambda fit: fit.quantiles[0].estimate or 0.0)
    unit = f" {result.time_unit}" if result.time_unit else ""
    shortest, longest = (
        f"{words.cells(fit.quantiles[0]).estimate.text}{unit} for {fit.name}"
        for fit in (estimated[0], estimated[-1])
    )
    name = words.life_name(estimated[0].quantiles[0].p).replace("Median", "median")
    return [f"The {name} runs from about {shortest} to {longest}."]


def _lives(result: FitByGroup, example: GroupFit) -> Table:
    unit = result.time_unit
    titles = [words.in_unit(words.life_name(life.p), unit) for life in example.quantiles]
    titles += [words.at_time("Reliability", each.at, unit) for each in example.reliability]
    rows = []
    for group in result.groups:
        figures = [Cell(digits.MISSING)] * len(titles)
        if isinstance(group, GroupFit):
            figures = [words.with_interval(found) for found in (*group.quantiles, *group.reliability)]
        failed = Cell(f"{group.failures:,} of {group.units:,}", group.failures)
        rows.append([Cell(group.name), failed, *figures])
    return Table([Column(result.by, False), Column("Failed", key="failures"), *map(Column, titles)], rows)


def _parameters(result: FitByGroup, fits: list[GroupFit]) -> Table:
    parameters = {name: each for fit in fits for name, each in fit.parameters.items() if not each.known}
    titles = [
        words.in_unit(name, result.time_unit if each.is_time else None) for name, each in parameters.items()
    ]
    rows = [
        [Cell(fit.name), *(words.with_interval(fit.parameters.get(name)) for name in parameters)]
        for fit in fits
    ]
    return Table([Column(result.by, False), *map(Column, titles)], rows)
