"""The summary and plots of a simulation."""

from collections.abc import Callable

from lifetest import digits
from lifetest.reports.analysis import words
from lifetest.reports.analysis.dot_plot import Dot, dot_plot
from lifetest.reports.analysis.summary import Plot, Summary
from lifetest.reports.table import Cell, Column, Table, Tile
from lifetest.results.simulation import Performance, SimulatedMean, Simulation

MOST_QUANTITIES_DRAWN = 12
_METHODS = {
    "mle": "MLE",
    "umvue": "UMVUE",
    "bayes": "Bayes",
    "lindley": "Lindley",
    "empirical-bayes": "Empirical Bayes",
}


def summary(simulation: Simulation) -> Summary:
    rows = simulation.estimators
    truth = "drawn from the priors for each" if simulation.truth == "prior" else "at the planning values"
    # A test is without an estimate when a method gives none for any quantity.
    missing = max(min(row.no_estimate for row in own) for own in _grouped(rows, _method).values())
    outcomes = _outcomes(simulation)
    means = [f"{title} {_mean_text(outcome)}." for title, outcome, _ in outcomes]
    notes = [" ".join([*means, f"Tests without an estimate: {digits.count(missing)}."])]
    if simulation.posterior_variance:
        notes.append(
            "The posterior variance is that of the target of the study's criterion, so it compares with a "
            "plan's value."
        )
    if simulation.priors is not None:
        notes.append(f"{words.priors(simulation.priors)} Loss: {simulation.loss}.")
    tiles = [_tile(title, outcome, unit) for title, outcome, unit in outcomes]
    of_all = f"of {digits.count(simulation.replicates)}"
    tiles.append(Tile("Tests without an estimate", digits.count(missing), "", of_all))
    return Summary(
        kind="Simulation",
        title=simulation.name,
        source=f"Simulated {digits.plural(simulation.replicates, 'test')} of "
        f"{digits.plural(simulation.units, 'unit')}: {simulation.setting}, with the truth {truth}.",
        lead=_coverage_sentence(simulation),
        method=f"Each figure is followed by its Monte Carlo error. The seed is {simulation.seed}.",
        tables={
            "Estimates": _estimates(rows),
            f"{words.level(simulation.level)} intervals": _intervals(rows),
        },
        notes=notes,
        warnings=simulation.warnings,
        tiles=tiles,
        plots_first=True,
    )


def plots(simulation: Simulation) -> list[Plot]:
    labels = list(_grouped(simulation.estimators, _label))[:MOST_QUANTITIES_DRAWN]
    rows = [row for row in simulation.estimators if row.label in labels]
    errors = _relative_errors(rows)
    return [
        Plot(
            "coverage",
            "Coverage",
            dot_plot(_coverages(rows), labels, "Coverage (%)", 100 * simulation.level),
            "How often each interval held the truth. Bars are two Monte Carlo errors, and the line is the "
            "stated level.",
        ),
        Plot(
            "mse",
            "Mean squared error",
            dot_plot(errors, labels, f"MSE, relative to {next(iter(errors))}", 1.0),
            "Smaller is better. Where a quantity and its estimates are positive, this is the MSE of its "
            "log, which no single test dominates. Bars are two Monte Carlo errors.",
        ),
    ]


def _coverage_sentence(simulation: Simulation) -> str:
    """Names the interval whose worst coverage is nearest to the level."""
    coverages: dict[str, list[float]] = {row.interval: [] for row in simulation.estimators}
    for row in simulation.estimators:
        if row.coverage is not None:
            coverages[row.interval].append(row.coverage)
    misses = {
        name: max(abs(coverage - simulation.level) for coverage in own)
        for name, own in coverages.items()
        if own
    }
    if not misses:
        return "No interval exists in any of these tests."
    best = min(misses, key=lambda name: misses[name])
    ends = dict.fromkeys(digits.percent(end(coverages[best])) for end in (min, max))
    closest = f"stay closest to {words.level(simulation.level)}: they " if len(misses) > 1 else ""
    return f"The {words.interval_name(best)} intervals {closest}cover {' to '.join(ends)}."


def _outcomes(simulation: Simulation) -> list[tuple[str, SimulatedMean, str]]:
    """The means over the tests, each with its title and unit."""
    outcomes = [
        ("Mean failures", simulation.observed_failures, ""),
        ("Mean duration", simulation.observed_duration, simulation.time_unit or ""),
        ("Mean posterior variance", simulation.posterior_variance, ""),
        ("Mean interval length", simulation.interval_length, ""),
        ("Share of tests that pass", simulation.chance_of_passing, ""),
    ]
    return [(title, outcome, unit) for title, outcome, unit in outcomes if outcome]


def _mean_text(outcome: SimulatedMean) -> str:
    return digits.with_error(outcome.mean, outcome.se) if outcome.se else digits.number(outcome.mean, 5)


def _tile(title: str, outcome: SimulatedMean, unit: str) -> Tile:
    if not outcome.se:
        return Tile(title, _mean_text(outcome), unit, "")
    return Tile(title, digits.estimate(outcome.mean, outcome.se), unit, f"± {digits.error(outcome.se)}")


def _estimates(rows: list[Performance]) -> Table:
    columns = [
        Column("Quantity, estimator", False),
        Column("Bias", key="bias"),
        Column("MSE", key="mse"),
        Column("MSE of log", key="log_mse"),
        Column("No estimate", key="no_estimate"),
    ]
    body = [
        [
            Cell(f"{row.label}, {_method(row)}"),
            _with_error(row.bias, row.bias_se),
            _with_error(row.mse, row.mse_se),
            _with_error(row.log_mse, row.log_mse_se),
            Cell(digits.count(row.no_estimate), row.no_estimate),
        ]
        for row in _distinct(rows, _method)
    ]
    return _table_with_count(columns, body)


def _intervals(rows: list[Performance]) -> Table:
    columns = [
        Column("Quantity, interval", False),
        Column("Coverage", key="coverage"),
        Column("Mean width", key="width"),
        Column("No interval", key="no_interval"),
    ]
    body = [
        [
            Cell(f"{row.label}, {_interval(row)}"),
            _percentage(row.coverage, row.coverage_se),
            _with_error(row.width, row.width_se),
            Cell(digits.count(row.no_interval), row.no_interval),
        ]
        for row in _distinct(rows, _interval)
    ]
    return _table_with_count(columns, body)


def _table_with_count(columns: list[Column], body: list[list[Cell]]) -> Table:
    """The last column counts what was missing, and is shown only if anything was."""
    if any(cells[-1].value for cells in body):
        return Table(columns, body)
    return Table(columns[:-1], [cells[:-1] for cells in body])


def _with_error(value: float | None, se: float | None) -> Cell:
    if value is not None and se and abs(value) < se:  # the value's own first digit would be noise
        step = float(f"{se:.0e}")
        return Cell(f"{digits.number(round(value / step) * step, 1)} ± {digits.error(se)}", value)
    return Cell(digits.with_error(value, se), value)


def _percentage(fraction: float | None, se: float | None) -> Cell:
    text = digits.percent(fraction, se, decimals=2)
    return Cell(f"{text} ± {digits.error(100 * se)}" if se else text, fraction)


def _coverages(rows: list[Performance]) -> dict[str, list[Dot]]:
    return {
        words.interval_name(name): [
            Dot(row.label, 100 * row.coverage, 100 * (row.coverage_se or 0))
            for row in own
            if row.coverage is not None
        ]
        for name, own in _grouped(_distinct(rows, _interval), _interval).items()
    }


def _relative_errors(rows: list[Performance]) -> dict[str, list[Dot]]:
    """Each method's MSE, over that of the first method that has one for the same quantity."""
    rows = _distinct(rows, _method)
    series: dict[str, list[Dot]] = {_method(row): [] for row in rows}
    for label, own in _grouped(rows, _label).items():
        of_logs = all(row.log_mse for row in own)
        baseline = None
        for row in own:
            mse, se = (row.log_mse, row.log_mse_se) if of_logs else (row.mse, row.mse_se)
            if mse:
                baseline = baseline or mse
                series[_method(row)].append(Dot(label, mse / baseline, (se or 0) / baseline))
    return series


def _label(row: Performance) -> str:
    return row.label


def _method(row: Performance) -> str:
    return _METHODS[row.method]


def _interval(row: Performance) -> str:
    """Empirical Bayes has its own posterior. Lindley's and the unbiased estimate borrow their intervals."""
    return f"{row.interval}, empirical" if row.method == "empirical-bayes" else row.interval


def _grouped(rows: list[Performance], key: Callable[[Performance], str]) -> dict[str, list[Performance]]:
    groups: dict[str, list[Performance]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def _distinct(rows: list[Performance], key: Callable[[Performance], str]) -> list[Performance]:
    """For each quantity, one row for each value of the key."""
    return [same[0] for own in _grouped(rows, _label).values() for same in _grouped(own, key).values()]
