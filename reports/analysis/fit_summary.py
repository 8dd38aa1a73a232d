"""The words and tables for a fit, a comparison of families, and predictions."""

from pathlib import PurePath

from lifetest.reports import digits
from lifetest.reports.analysis import summary as words
from lifetest.reports.analysis.summary import Summary, figure, span
from lifetest.reports.document import Document, Row
from lifetest.reports.table import Cell, Column, Table

MOST_PREDICTION_ROWS = 200


def of_fit(document: Document) -> Summary:
    bayesian, unit = "dic" in document, document["time_unit"] or ""
    columns = [
        Column("Quantity", False),
        Column("Estimate", key="estimate"),
        Column("Posterior SD" if bayesian else "Standard error", key="se"),
        Column(f"Lower {words.level(document)}", key="lower"),
        Column(f"Upper {words.level(document)}", key="upper"),
    ]
    rows = [
        [Cell(name + _mark(record, document)), *(figure(record, column.key) for column in columns[1:])]
        for name, record in _named_records(document)
    ]
    tiles = [(words.life_name(row["p"]), row, unit) for row in document["quantiles"][:2]]
    tiles += [
        (f"Reliability at {_moment(row['at'], document)}", row, "") for row in document["reliability"][:1]
    ]
    tiles += [
        (name, row, "")
        for name, row in document["parameters"].items()
        if name in ("shape", "acceleration") and not row.get("known")
    ]
    method = f"{words.family(document['model'])} fit by {words.METHOD_NAMES[document['method']]}"
    return Summary(
        "Fit",
        _title(document),
        document["data"]["description"],
        _life_sentence(document),
        f"{method}, with {words.intervals(document)} "
        f"{'bounds' if document['interval'] == 'one-sided' else 'intervals'}.",
        {"Estimates": Table(columns, rows)},
        _fit_notes(document),
        [
            (
                name,
                figure(row, "estimate").text,
                label * (row["estimate"] is not None),
                f"{words.level(document)}: {span(row)}",
            )
            for name, row, label in tiles
        ],
    )


def of_comparison(document: Document) -> Summary:
    key, models, observed = document["criterion"], document["models"], document["kaplan_meier"]
    ranking = [
        [
            Cell(words.family(row["model"])),
            *(Cell(f"{row[name]:,.2f}", row[name]) for name in ("log_likelihood", key, "difference")),
        ]
        for row in models
    ]
    columns = [
        Column("Family", False),
        Column("Log likelihood", key="log_likelihood"),
        Column(key.upper(), key=key),
        Column("Above the best", key="difference"),
    ]
    titles = [words.in_unit(words.life_name(row["p"]), document) for row in observed["quantiles"]]
    titles += [f"Reliability at {_moment(row['at'], document)}" for row in observed["reliability"]]
    beside = [
        [Cell(name), *(_with_interval(record) for record in [*row["quantiles"], *row["reliability"]])]
        for name, row in [*((words.family(row["model"]), row) for row in models), ("Kaplan–Meier", observed)]
    ]
    lead = f"{words.family(document['best'])} fits best by {key.upper()}."
    if close := [words.family(name) for name in document["as_good"]]:
        lead += f" Within 2 of it, and so about as good: {', '.join(close)}."
    notes = (
        ["A dash for Kaplan–Meier means that the test did not go far enough."]
        if any(cell.value is None for cell in beside[-1][1:])
        else []
    )
    return Summary(
        "Families compared",
        _title(document),
        document["data"]["description"],
        lead,
        f"Fits by {words.METHOD_NAMES[document['method']]}, with {words.intervals(document)} intervals. A "
        f"smaller {key.upper()} is better.",
        {
            "Ranking": Table(columns, ranking, 0),
            "Estimates": Table([Column("Family", False), *map(Column, titles)], beside, 0),
        },
        notes + _use_note(document),
    )


def of_prediction(document: Document) -> Summary:
    predictions, grouped = document["predictions"], "groups" in document["data"]
    columns = [
        Column(words.in_unit("Withdrawn at", document), key="removed_at"),
        Column("Rank", key="rank"),
        Column("Median", key="median"),
        Column(f"Lower {words.level(document)}", key="lower"),
        Column(f"Upper {words.level(document)}", key="upper"),
    ]
    rows = [
        [
            *([Cell(row["group"])] if grouped else []),
            Cell(digits.number(row["removed_at"], 6), row["removed_at"]),
            Cell(f"{row['rank']:,} of {row['removed']:,}", row["rank"]),
            *(
                Cell(digits.estimate(row[key], 0.0, words.significant(row) + 1), row[key])
                for key in ("median", "lower", "upper")
            ),
        ]
        for row in predictions[:MOST_PREDICTION_ROWS]
    ]
    notes = [
        "Rank 1 is the first to fail among the units withdrawn at that time. Times run from the start of "
        "the test.",
        words.priors(document),
    ]
    if len(predictions) > len(rows):
        notes.append(
            f"These are the first {len(rows)} of {len(predictions):,} predictions. The JSON has all, and "
            "--rank chooses among them."
        )
    return Summary(
        "Predictions",
        _title(document),
        document["data"]["description"],
        f"When {digits.plural(len(predictions), 'withdrawn unit')} would have failed.",
        f"{words.family(document['model'])} predictions by {words.METHOD_NAMES[document['method']]}, with "
        f"{words.level(document)} equal-tailed intervals.",
        {"Predictions": Table([*([Column("Group", False)] if grouped else []), *columns], rows)}
        if rows
        else {},
        notes,
    )


def _title(document: Document) -> str:
    source = document["data"]["source"]
    return "Life test data" if source in ("the table", "the data") else PurePath(source).name


def _moment(time: float, document: Document) -> str:
    return f"{digits.number(time, 6)} {document['time_unit'] or ''}".rstrip()


def _named_records(document: Document) -> list[tuple[str, Row]]:
    return [
        *(
            (words.in_unit(name, document) if name == "scale" else name, row)
            for name, row in document["parameters"].items()
        ),
        *((words.in_unit(words.life_name(row["p"]), document), row) for row in document["quantiles"]),
        (words.in_unit("Mean life", document), document["mean_life"]),
        *((f"Reliability at {_moment(row['at'], document)}", row) for row in document["reliability"]),
        *(
            (words.in_unit(f"Hazard at {_moment(row['at'], document)}", document, per=True), row)
            for row in document["hazard"]
        ),
    ]


def _mark(record: Row, document: Document) -> str:
    if record.get("known"):
        return " (known)"
    if any(record is document["parameters"][name] for name in document.get("boundary", ())):
        return " (boundary)"
    return " *" if record.get("statistic") else ""


def _with_interval(record: Row) -> Cell:
    if record["estimate"] is None:
        return Cell(digits.MISSING)
    text = figure(record, "estimate").text
    return Cell(text if record["lower"] is None else f"{text} ({span(record)})", record["estimate"])


def _life_sentence(document: Document) -> str:
    row, unit = document["quantiles"][0], f" {document['time_unit']}" if document["time_unit"] else ""
    name = words.life_name(row["p"]).replace("Median", "median") + " under use conditions" * (
        "groups" in document["data"]
    )
    if row["estimate"] is None:
        return (
            f"The {name} has no estimate."
            if row["lower"] is None
            else f"With {words.level(document)} confidence, the {name} is {span(row)}{unit}."
        )
    sentence = f"The {name} is about {figure(row, 'estimate').text}{unit}"
    return (
        f"{sentence}."
        if row["lower"] is None
        else f"{sentence} ({words.level(document)} interval: {span(row)})."
    )


def _use_note(document: Document) -> list[str]:
    if "groups" not in document["data"]:
        return []
    return [
        "Lives, reliability and hazard are under use conditions. The acceleration multiplies the hazard "
        "under stress."
    ]


def _fit_notes(document: Document) -> list[str]:
    notes, criterion = _use_note(document), "dic" if "dic" in document else "aic"
    if any(record.get("statistic") for _, record in _named_records(document)):
        notes.append(
            "* The posterior median, in place of an estimate that the posterior's far tail would set."
        )
    if document[criterion] is not None:
        notes.append(
            f"Log likelihood {document['log_likelihood']:,.3f}, {criterion.upper()} "
            f"{document[criterion]:,.2f}."
        )
    if criterion == "dic":
        notes.append(f"{words.priors(document)} Loss: {document['loss']}.")
    if document["method"] == "lindley":
        notes.append(
            "Lindley's approximation gives only the estimates. The rest is from the exact posterior."
        )
    if document.get("exact") == "conditional":
        notes.append("The exact intervals are conditional on the number of failures before the time limit.")
    if bootstrap := document.get("bootstrap"):
        notes.append(
            f"The bootstrap reran the {bootstrap['design']} test {bootstrap['resamples']:,} times, with "
            f"seed {bootstrap['seed']}."
        )
        row = document["quantiles"][0]
        if row["lower_se"] is not None and row["upper_se"] is not None:
            notes[-1] += (
                f" The limits of the first life have Monte Carlo errors of {digits.error(row['lower_se'])} "
                f"and {digits.error(row['upper_se'])}."
            )
    if found := document.get("joint_credible_set"):
        limits = [
            f"{digits.number(found[name][0], 5)} < {name.upper()} < {digits.number(found[name][1], 5)}"
            for name in ("b1", "b2")
            if found[name]
        ]
        stage = f" at m1 = {found['m1']}. Every m1 gives the same set" if found["m1"] else ""
        notes.append(f"Joint {words.level(document)} credible set: {' and '.join(limits)}{stage}.")
    return notes
