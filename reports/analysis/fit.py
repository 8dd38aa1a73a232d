"""The summary and plots of one family's fit."""

from collections.abc import Sequence

from lifetest import digits
from lifetest.reports.analysis import data_plots, parameter_plots, stress, stress_plots, words
from lifetest.reports.analysis.data_plots import Band, Line
from lifetest.reports.analysis.summary import Plot, Summary
from lifetest.reports.table import Cell, Column, Table, Tile
from lifetest.reports.theme import BLUE, VERMILION
from lifetest.results.curves import Ageing, FitCurves, Rival
from lifetest.results.estimates import Estimate, Life, Parameter
from lifetest.results.fit import Bootstrap, CredibleSet, Fit

_RIVALS = "How other families fit"
_AS_GOOD = 2.0  # a difference in AIC that tells nothing


def summary(fit: Fit, ageing: Ageing | None = None, rivals: Sequence[Rival] = ()) -> Summary:
    limits = "bounds" if fit.interval == "one-sided" else "intervals"
    levels = {stress.LEVELS: stress.levels_table(fit, fit.stress, fit.time_unit)} if fit.stress else {}
    asides = {_RIVALS: (_rivals_table(rivals), _rivals_note(rivals))} if rivals[1:] else {}
    first = [
        words.READING,
        stress_plots.SECTION,
        data_plots.SECTION,
        *levels,
        stress.SEPARATE,
        stress_plots.IN_USE,
    ]
    return Summary(
        kind="Fit",
        title=words.title(fit.data),
        source=fit.data.description,
        lead=_life_sentence(fit, fit.quantiles[0]),
        findings=[
            *(_life_sentence(fit, life) for life in fit.quantiles[1:2]),
            *stress.findings(fit),
            *_wear_out(fit, ageing),
        ],
        method=f"{fit.family_title} fit by {words.METHOD_NAMES[fit.method]}, with {words.level(fit.level)} "
        f"{words.interval_name(fit.interval)} {limits}.",
        tables=levels | {"Estimates": _table(fit)},
        notes=_notes(fit),
        warnings=fit.warnings,
        tiles=_tiles(fit),
        reading=words.reading_table(fit.data),
        asides=stress.separate_fits(fit, fit.time_unit) | asides,
        first_sections=[*first, data_plots.HAZARD_SECTION, _RIVALS],
    )


def plots(fit: Fit, curves: FitCurves) -> list[Plot]:
    curve = curves.survival
    lines = [Line(fit.family_title, curve.time, curve.estimate, {"color": BLUE, "width": 2.5})]
    if curve.accelerated:
        style = {"color": VERMILION, "width": 2, "dash": "dash"}
        lines.append(Line("Fit, accelerated", curve.time, curve.accelerated, style))
    band = Band(f"{words.level(fit.level)} {'bound' if fit.interval == 'one-sided' else 'band'}", curve)
    found = data_plots.against_data(curves.observed, lines, band, curves.paper, fit.time_unit)
    found += data_plots.hazard_plot(curves.hazard, fit.family_title, band.name, fit.time_unit)
    if fit.stress and curves.stress:
        by_level = stress_plots.by_level(fit.stress, curves.stress, band, curves.paper, fit.time_unit)
        in_use = [plot for plot in found if not (by_level and plot.name == by_level[0].name)]
        found = [
            stress_plots.for_fit(fit.stress, curves.stress, band.name, fit.time_unit),
            *by_level,
            *stress_plots.in_use(in_use, fit.stress),
        ]
    found += [parameter_plots.density_plot(fit, density) for density in curves.densities]
    if curves.region:
        found.append(parameter_plots.region_plot(fit, curves.region))
    return found


def _life_sentence(fit: Fit, life: Life) -> str:
    caution = " This is an extrapolation far past the data." if life.extrapolated else ""
    shown = words.cells(life)
    level = words.level(fit.level)
    unit = f" {fit.time_unit}" if fit.time_unit else ""
    name = words.life_name(life.p).replace("Median", "median")
    if fit.data.groups:
        name += " under use conditions"
    if fit.stress:
        name += f" at {fit.stress.use_name}"
    if life.estimate is not None:
        interval = "" if life.lower is None else f" ({level} interval: {shown.span})"
        return f"The {name} is about {shown.estimate.text}{unit}{interval}.{caution}"
    if life.lower is not None:
        return f"With {level} confidence, the {name} is {shown.span}{unit}.{caution}"
    return f"The {name} has no estimate."


def _wear_out(fit: Fit, ageing: Ageing | None) -> list[str]:
    if ageing is None:
        return []
    verdict = ageing.verdict[:1].lower() + ageing.verdict[1:]
    if ageing.assumed:
        return [f"This model assumes, and does not test, that {verdict}"]
    shape = ""
    if (found := fit.parameters.get("shape")) is not None and found.estimate is not None:
        shown = words.cells(found)
        shape = f"The shape is about {shown.estimate.text} ({shown.span}). "
    if not ageing.in_doubt:
        return [shape + ageing.verdict]
    trend = verdict.partition(":")[0].rstrip(".")  # without what it would mean
    return [f"{shape}The data do not settle whether units wear out. At the estimate, {trend}."]


def _rivals_table(rivals: Sequence[Rival]) -> Table:
    columns = [Column("Family", False), Column("Log likelihood"), Column("AIC"), Column("Above the best")]
    rows = []
    for rival in rivals:
        values = (rival.log_likelihood, rival.aic, rival.aic - rivals[0].aic)
        rows.append([Cell(rival.title), *(Cell(f"{value:,.2f}", value) for value in values)])
    return Table(
        columns, rows, highlight=next((row for row, rival in enumerate(rivals) if rival.is_fitted), None)
    )


def _rivals_note(rivals: Sequence[Rival]) -> str:
    method = "Each is fitted by maximum likelihood. A smaller AIC is better, and a gap below 2 tells nothing."
    own = next((rival for rival in rivals if rival.is_fitted), None)
    if own is None:
        return f"The family of this report has no such fit. {method}"
    if own.aic - rivals[0].aic < _AS_GOOD:
        return f"No other family fits clearly better. {method}"
    return f"{rivals[0].title} fits these data better: compare the lives with --model all. {method}"


def _tiles(fit: Fit) -> list[Tile]:
    def tile(label: str, found: Estimate, unit: str | None = None) -> Tile:
        shown = words.cells(found)
        unit = unit if unit and found.estimate is not None else ""
        return Tile(
            words.marked(label, found), shown.estimate.text, unit, f"{words.level(fit.level)}: {shown.span}"
        )

    return [
        *(tile(words.life_name(life.p), life, fit.time_unit) for life in fit.quantiles[:2]),
        *(tile(words.at_time("Reliability", each.at, fit.time_unit), each) for each in fit.reliability[:1]),
        *(
            tile(parameter_plots.parameter_title(fit, name), each)
            for name, each in fit.parameters.items()
            if each.headline and not each.known
        ),
    ]


def _table(fit: Fit) -> Table:
    columns = [
        Column("Quantity", False),
        Column("Estimate", key="estimate"),
        Column("Posterior SD" if fit.bayesian else "Standard error", key="se"),
        *words.limit_columns(fit.level),
    ]
    rows = [_parameter_row(fit, name, parameter) for name, parameter in fit.parameters.items()]
    rows += [_row(label, found) for label, found in _derived_quantities(fit)]
    return Table(columns, rows)


def _parameter_row(fit: Fit, name: str, parameter: Parameter) -> list[Cell]:
    label = parameter_plots.parameter_title(fit, name)
    if parameter.known and parameter.estimate is not None:
        value = Cell(digits.given(parameter.estimate), parameter.estimate)
        return [Cell(f"{label} (known)"), value, *[Cell(digits.MISSING)] * 3]
    if name in (fit.boundary or ()):
        label += " (boundary)"
    return _row(label, parameter)


def _row(label: str, found: Estimate) -> list[Cell]:
    return [Cell(words.marked(label, found)), *words.cells(found)]


def _derived_quantities(fit: Fit) -> list[tuple[str, Estimate]]:
    """Everything but the parameters, each with its label."""
    unit = fit.time_unit
    per_unit = f"1/{unit}" if unit else None
    return [
        *((words.in_unit(words.life_name(life.p), unit), life) for life in fit.quantiles),
        (words.in_unit("Mean life", unit), fit.mean_life),
        *((words.at_time("Reliability", each.at, unit), each) for each in fit.reliability),
        *((words.in_unit(words.at_time("Hazard", each.at, unit), per_unit), each) for each in fit.hazard),
    ]


def _notes(fit: Fit) -> list[str]:
    notes = words.use_conditions(fit.data) + stress.notes(fit.stress) + stress.test_notes(fit.stress)
    estimates = [*fit.parameters.values(), *(found for _, found in _derived_quantities(fit))]
    for level in fit.stress.levels if fit.stress else ():
        estimates += [level.acceleration_factor, *level.quantiles[:2]]
    notes += words.marks(estimates)
    for name, parameter in fit.parameters.items():
        if parameter.chance_of_zero is not None:
            chance = digits.chance(parameter.chance_of_zero)
            notes.append(f"The posterior chance that {name} is exactly 0 is {chance}.")
    if fit.information_criterion is not None:
        name = "DIC" if fit.bayesian else "AIC"
        notes.append(f"Log likelihood {fit.log_likelihood:,.3f}, {name} {fit.information_criterion:,.2f}.")
    if fit.priors is not None:
        notes.append(f"{words.priors(fit.priors, fit.empirical_prior)} Loss: {fit.loss}.")
    if fit.method == "lindley":
        notes.append(
            "Lindley's approximation gives only the estimates. The rest is from the exact posterior."
        )
    if fit.exact == "conditional":
        notes.append("The exact intervals are conditional on the number of failures before the time limit.")
    if fit.bootstrap:
        notes.append(_bootstrap_note(fit.bootstrap, fit.quantiles[0]))
    if fit.joint_credible_set:
        notes.append(_credible_set_note(fit.joint_credible_set))
    return notes


def _bootstrap_note(bootstrap: Bootstrap, life: Life) -> str:
    note = (
        f"The bootstrap reran the {bootstrap.design} test {bootstrap.resamples:,} times, with seed "
        f"{bootstrap.seed}."
    )
    if life.lower_se is not None and life.upper_se is not None:
        note += (
            f" The limits of the first life have Monte Carlo errors of {digits.error(life.lower_se)} and "
            f"{digits.error(life.upper_se)}."
        )
    return note


def _credible_set_note(found: CredibleSet) -> str:
    def between(name: str, limits: tuple[float, float]) -> str:
        return f"{digits.number(limits[0], 5)} < {name} < {digits.number(limits[1], 5)}"

    note = f"Joint {words.level(found.level)} credible set: {between('B1', found.b1)}"
    if found.b2:
        note += f" and {between('B2', found.b2)} at m1 = {found.m1}. Every m1 gives the same set"
    return f"{note}."
