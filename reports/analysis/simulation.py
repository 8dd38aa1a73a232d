"""The words, tables and plots for a simulation."""

from itertools import cycle

from lifetest.reports import digits, theme
from lifetest.reports.analysis import summary as words
from lifetest.reports.analysis.summary import Plot, Summary
from lifetest.reports.document import Document, Row
from lifetest.reports.scheme import scheme_text
from lifetest.reports.table import Cell, Column, Table

MOST_QUANTITIES_DRAWN = 12
_METHODS = {
    "mle": "MLE",
    "umvue": "UMVUE",
    "bayes": "Bayes",
    "lindley": "Lindley",
    "empirical-bayes": "Empirical Bayes",
}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star")


def summary(document: Document) -> Summary:
    rows, level = document["estimators"], document["level"]
    truth = "drawn from the priors for each" if document["truth"] == "prior" else "at the planning values"
    source = (
        f"Simulated {digits.plural(document['replicates'], 'test')} of "
        f"{digits.plural(document['units'], 'unit')}: {document['censoring']} censoring, scheme "
        f"{scheme_text(document)}, {words.family(document['model'])} lives, with the truth {truth}."
    )
    misses = {name: _worst(own, level) for name, own in _by(rows, "interval").items()}
    misses = {name: row for name, row in misses.items() if row}
    lead = "No interval exists in any of these tests."
    if misses:
        best = min(misses, key=lambda name: abs(misses[name]["coverage"] - level))
        own = [row["coverage"] for row in _by(rows, "interval")[best] if row["coverage"] is not None]
        ends = dict.fromkeys(digits.percent(value) for value in (min(own), max(own)))
        comparison = f"stay closest to {words.level(document)}: they " if len(misses) > 1 else ""
        lead = f"The {words.INTERVAL_NAMES.get(best, best)} intervals {comparison}cover {' to '.join(ends)}."
    figures = {
        "observed_failures": "Mean failures",
        "observed_duration": "Mean duration",
        "posterior_variance": "Mean posterior variance",
        "interval_length": "Mean interval length",
    }
    outcomes = {title: document[key] for key, title in figures.items() if key in document}
    notes = [" ".join(f"{title} {_outcome(each)}." for title, each in outcomes.items())]
    if "posterior_variance" in document:
        notes.append(
            "The posterior variance is that of the life in the study's criterion, so it compares with a "
            "plan's value."
        )
    if "priors" in document:
        notes.append(f"{words.priors(document)} Loss: {document['loss']}.")
    missing = max(min(row["no_estimate"] for row in own) for own in _by(rows, "method").values())
    notes[0] += f" Tests without an estimate: {digits.count(missing)}."
    tiles = [
        (
            title,
            _outcome(each).partition(" ±")[0],
            (document["time_unit"] or "") * ("duration" in title),
            f"± {digits.error(each['se'])}" if each["se"] else "",
        )
        for title, each in outcomes.items()
    ]
    return Summary(
        "Simulation",
        document["name"],
        source,
        lead,
        f"Each figure is followed by its Monte Carlo error. The seed is {document['seed']}.",
        {"Estimates": _estimates(rows), f"{words.level(document)} intervals": _intervals(rows)},
        notes,
        [
            *tiles,
            (
                "Tests without an estimate",
                digits.count(missing),
                "",
                f"of {digits.count(document['replicates'])}",
            ),
        ],
    )


def plots(document: Document, curves: Document) -> list[Plot]:
    labels = list(_by(document["estimators"], "label"))[:MOST_QUANTITIES_DRAWN]
    rows = [row for row in document["estimators"] if row["label"] in labels]
    coverage: dict[str, list[tuple[str, float, float]]] = {
        words.INTERVAL_NAMES.get(name, name): [
            (row["label"], 100 * row["coverage"], 100 * (row["coverage_se"] or 0))
            for row in own
            if row["coverage"] is not None
        ]
        for name, own in _by(_distinct(rows, _interval_name), _interval_name).items()
    }
    methods = _by(_distinct(rows, "method"), "method")
    errors: dict[str, list[tuple[str, float, float]]] = {_METHODS[name]: [] for name in methods}
    for label, own in _by(_distinct(rows, "method"), "label").items():
        key = "log_mse" if all(row["log_mse"] for row in own) else "mse"
        for row in (own := [row for row in own if row[key]]):
            errors[_METHODS[row["method"]]].append(
                (label, row[key] / own[0][key], (row[f"{key}_se"] or 0) / own[0][key])
            )
    first = next(iter(errors))
    return [
        Plot(
            "coverage",
            "Coverage",
            _dots(coverage, labels, "Coverage (%)", 100 * document["level"]),
            "How often each interval held the truth. Bars are two Monte Carlo errors, and the line is the "
            "stated level.",
        ),
        Plot(
            "mse",
            "Mean squared error",
            _dots(errors, labels, f"MSE, relative to {first}", 1.0),
            "Smaller is better. Where a quantity and its estimates are positive, this is the MSE of its "
            "log, which no single test dominates. Bars are two Monte Carlo errors.",
        ),
    ]


def _outcome(figure: Row) -> str:
    return (
        digits.with_error(figure["mean"], figure["se"]) if figure["se"] else digits.number(figure["mean"], 5)
    )


def _interval_name(row: Row) -> str:
    """Empirical Bayes has its own posterior. Lindley's and the unbiased estimate borrow their intervals."""
    return row["interval"] + ", empirical" * (row["method"] == "empirical-bayes")


def _by(rows: list[Row], key: object) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row) if callable(key) else row[str(key)], []).append(row)
    return groups


def _distinct(rows: list[Row], key: object) -> list[Row]:
    """For each quantity, one row for each value of the key."""
    return [same[0] for own in _by(rows, "label").values() for same in _by(own, key).values()]


def _worst(rows: list[Row], level: float) -> Row:
    return max(
        (row for row in rows if row["coverage"] is not None),
        key=lambda row: abs(row["coverage"] - level),
        default={},
    )


def _figure(row: Row, key: str) -> Cell:
    value, se = row[key], row[f"{key}_se"]
    if value is not None and se and abs(value) < se:  # the value's own first digit would be noise
        return Cell(
            f"{digits.number(round(value / float(f'{se:.0e}')) * float(f'{se:.0e}'), 1)} ± "
            f"{digits.error(se)}",
            value,
        )
    return Cell(digits.with_error(value, se), value)


def _counting(columns: list[Column], count: Column, body: list[list[Cell]]) -> Table:
    """The last column counts what was missing, and is shown only if anything was."""
    if any(cells[-1].value for cells in body):
        return Table([*columns, count], body)
    return Table(columns, [cells[:-1] for cells in body])


def _estimates(rows: list[Row]) -> Table:
    keys = {"bias": "Bias", "mse": "MSE", "log_mse": "MSE of log"}
    body = [
        [
            Cell(f"{row['label']}, {_METHODS[row['method']]}"),
            *(_figure(row, key) for key in keys),
            Cell(digits.count(row["no_estimate"]), row["no_estimate"]),
        ]
        for row in _distinct(rows, "method")
    ]
    columns = [Column("Quantity, estimator", False), *(Column(title, key=key) for key, title in keys.items())]
    return _counting(columns, Column("No estimate", key="no_estimate"), body)


def _intervals(rows: list[Row]) -> Table:
    body = []
    for row in _distinct(rows, _interval_name):
        coverage, se = row["coverage"], row["coverage_se"]
        text = digits.percent(coverage, se, decimals=2) + (f" ± {digits.error(100 * se)}" if se else "")
        cells = [
            Cell(text, coverage),
            _figure(row, "width"),
            Cell(digits.count(row["no_interval"]), row["no_interval"]),
        ]
        body.append([Cell(f"{row['label']}, {_interval_name(row)}"), *cells])
    columns = [
        Column("Quantity, interval", False),
        Column("Coverage", key="coverage"),
        Column("Mean width", key="width"),
    ]
    return _counting(columns, Column("No interval", key="no_interval"), body)


def _dots(
    series: dict[str, list[tuple[str, float, float]]], labels: list[str], title: str, mark: float
) -> theme.Chart:
    """A row for each quantity, with the estimators side by side in it."""
    traces = []
    for place, ((name, points), colour, symbol) in enumerate(
        zip(series.items(), cycle(theme.COLOURS), cycle(_SYMBOLS), strict=False)
    ):
        offset = 0.7 * ((place + 0.5) / len(series) - 0.5)
        traces.append(
            {
                "name": name,
                "x": [value for _, value, _ in points],
                "y": [labels.index(label) + offset for label, _, _ in points],
                "text": [label for label, _, _ in points],
                "hovertemplate": "%{text}: %{x:.3g}",
                "error_x": {
                    "array": [2 * se for _, _, se in points],
                    "color": colour,
                    "thickness": 1.2,
                    "width": 0,
                },
                "mode": "markers",
                "marker": {"color": colour, "symbol": symbol, "size": 8},
            }
        )
    rule = {"type": "line", "layer": "below", "line": {"color": theme.INK, "width": 1, "dash": "dot"}}
    shapes = [rule | {"x0": mark, "x1": mark, "yref": "paper", "y0": 0, "y1": 1}]
    shapes += [
        {
            "type": "rect",
            "layer": "below",
            "xref": "paper",
            "x0": 0,
            "x1": 1,
            "y0": row - 0.5,
            "y1": row + 0.5,
            "line": {"width": 0},
            "fillcolor": theme.tint(theme.GREY, 0.07),
        }
        for row in range(0, len(labels), 2)
    ]
    rows = theme.axis(
        "",
        tickvals=list(range(len(labels))),
        ticktext=labels,
        range=[len(labels) - 0.5, -0.5],
        showgrid=False,
    )
    height = 110 + len(labels) * max(13 * len(series), 30)
    return theme.chart(
        traces,
        theme.axis(title, nticks=5, tickangle=0),
        rows,
        shapes=shapes,
        height=height,
        showlegend=True,
    )
