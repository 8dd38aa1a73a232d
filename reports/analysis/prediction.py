"""The summary and plot of predicted failures."""

from lifetest import digits
from lifetest.reports import theme
from lifetest.reports.analysis import words
from lifetest.reports.analysis.axes import value_axis
from lifetest.reports.analysis.summary import Plot, Summary
from lifetest.reports.table import Cell, Column, Table
from lifetest.reports.theme import BLUE, GREY
from lifetest.results.prediction import PredictedFailure, Prediction

MOST_ROWS = 200
MOST_DRAWN = 300


def summary(prediction: Prediction) -> Summary:
    count = len(prediction.predictions)
    notes = [
        "Rank 1 is the first to fail among the units withdrawn at that time. Times run from the start of "
        "the test.",
        words.priors(prediction.priors, prediction.empirical_prior),
    ]
    if "stress" in prediction.data.columns:
        notes.insert(1, "Each unit is taken to stay at the level of stress at which it was tested.")
    if count > MOST_ROWS:
        notes.append(
            f"These are the first {MOST_ROWS} of {count:,} predictions. The JSON has all, and --rank chooses "
            "among them."
        )
    return Summary(
        kind="Predictions",
        title=words.title(prediction.data),
        source=prediction.data.description,
        lead=f"When {digits.plural(count, 'withdrawn unit')} would have failed.",
        method=f"{prediction.family_title} predictions by {words.METHOD_NAMES[prediction.method]}, with "
        f"{words.level(prediction.level)} equal-tailed intervals.",
        tables={"Predictions": _table(prediction)} if count else {},
        notes=notes,
        warnings=prediction.warnings,
        reading=words.reading_table(prediction.data),
    )


def plots(prediction: Prediction) -> list[Plot]:
    bounded = [
        (unit, unit.lower, unit.median, unit.upper)
        for unit in prediction.predictions
        if unit.lower is not None and unit.median is not None and unit.upper is not None
    ]
    if not bounded:
        return []
    step = len(bounded) // MOST_DRAWN + 1
    drawn = bounded[::step]
    places = list(range(1, len(bounded) + 1, step))
    withdrawals = {
        "name": "Withdrawn",
        "x": [unit.removed_at for unit, *_ in drawn],
        "y": places,
        "mode": "markers",
        "marker": {"color": GREY, "symbol": "line-ns-open"},
    }
    failures = {
        "name": f"Median and {words.level(prediction.level)} interval",
        "x": [unit.median for unit, *_ in drawn],
        "y": places,
        "mode": "markers",
        "marker": {"color": BLUE},
        "error_x": {
            "array": [upper - median for _, _, median, upper in drawn],
            "arrayminus": [median - lower for _, lower, median, _ in drawn],
            "color": BLUE,
            "thickness": 1,
            "width": 0,
        },
        "text": [f"Rank {unit.rank} of {unit.removed}" for unit, *_ in drawn],
    }
    limits = [limit for _, lower, _, upper in drawn for limit in (lower, upper)]
    x = value_axis(words.in_unit("Time", prediction.time_unit), limits)
    y = theme.axis("Withdrawn unit", autorange="reversed", tickformat=",d", nticks=min(len(drawn) + 1, 8))
    caption = "Each withdrawn unit, by the time it was withdrawn and then by its rank."
    return [Plot("predictions", "Predicted failures", theme.chart([withdrawals, failures], x, y), caption)]


def _table(prediction: Prediction) -> Table:
    columns = [
        Column(words.in_unit("Withdrawn at", prediction.time_unit), key="removed_at"),
        Column("Rank", key="rank"),
        Column("Median", key="median"),
        *words.limit_columns(prediction.level),
    ]
    if prediction.predictions[0].group:
        columns.insert(0, Column("Group" if prediction.data.groups else "Level", False))
    return Table(columns, [_row(unit) for unit in prediction.predictions[:MOST_ROWS]])


def _row(unit: PredictedFailure) -> list[Cell]:
    shown = words.significant(unit.median, unit.lower, unit.upper) + 1
    cells = [
        Cell(digits.number(unit.removed_at, 6), unit.removed_at),
        Cell(f"{unit.rank:,} of {unit.removed:,}", unit.rank),
        *(words.cell(time, shown) for time in (unit.median, unit.lower, unit.upper)),
    ]
    return [Cell(unit.group), *cells] if unit.group else cells
