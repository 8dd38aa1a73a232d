"""A sweep's page, tables and charts."""

import csv

import pytest

from lifetest.reports.sweep import page, plots, tables, words
from tests.reports.browser import browser, clipped, opened, resize  # noqa: F401
from tests.sweeping.sweeps import BASE, QUANTILES, sizes_and_aims, swept

HOSTILE = "=<img src=x onerror=alert(1)> & $_\x1b"


def test_the_page_opens_with_a_chart_of_each_figure_for_each_key(browser, tmp_path):  # noqa: F811
    with opened(browser, sizes_and_aims().report(tmp_path / "sweep.html")) as shown:
        assert shown.locator(".plot").count() == 6
        assert [shown.locator(f"#{name} tbody tr").count() for name in ("plans", "safest", "refused")] == [
            6,
            2,
            3,
        ]
        assert clipped(shown) == []
        resize(shown, 390)
        assert clipped(shown) == []


def test_users_text_stays_text(browser, tmp_path):  # noqa: F811
    lists = {"time_unit": [HOSTILE, "hours"], "model.family": ["weibull", HOSTILE]}
    result = swept(BASE | {"name": HOSTILE, "sweep": lists}, out=tmp_path)
    with opened(browser, result.run.report) as shown:
        assert shown.locator("img").count() == 0
        assert "<img src=x" in shown.locator("#plans").inner_text()
    assert (tmp_path / "tables/plans.csv").read_text().splitlines()[1].startswith("'=<img")
    assert r"\& \$\_" in (tmp_path / "tables/plans.tex").read_text()
    assert "<img" not in (tmp_path / "tables/refused.md").read_text() + result._repr_html_()
    assert "\x1b" not in repr(result)


def test_charts_and_tables_hold_the_results_figures():
    result = sizes_and_aims()
    frame = result.studies.dropna(subset="value")
    for figure, column in {
        "precision": "precision_factor",
        "time": "expected_duration",
        "cost": "expected_cost",
    }.items():
        lines = result.plot("criterion.quantile", figure).data
        assert {line.name: (list(line.x), list(line.y)) for line in lines} == {
            str(units): (QUANTILES, list(part[column])) for units, part in frame.groupby("test.units")
        }
    named = tables.named_tables(result.typed)
    assert [float(row["Variance"]) for row in csv.DictReader(named["plans"].to_csv().splitlines())] == list(
        frame.value
    )
    assert [float(row["Loss"]) for row in csv.DictReader(named["losses"].to_csv().splitlines())] == list(
        result.losses.loss
    )


def test_many_lines_become_a_band_and_a_long_table_says_where_the_rest_is(monkeypatch):
    monkeypatch.setattr(plots, "MOST_LINES", 2)
    monkeypatch.setattr(page, "MOST_ROWS", 4)
    result = sizes_and_aims()
    durations = result.studies.dropna(subset="value").groupby("test.units").expected_duration
    for line, summary in zip(result.plot("test.units", "time").data, ("min", "max", "median"), strict=True):
        assert list(line.y) == pytest.approx(list(durations.agg(summary)))
    html = page.sweep_page(result.typed, tables.named_tables(result.typed), "")
    assert "These are the first 4." in html
    assert "All 6 rows are in tables/plans.csv" in html


@pytest.mark.parametrize(
    ("lists", "headline"),
    [
        ({"criterion.quantile": QUANTILES}, "The safest plan is"),
        ({"cost.per_unit": [1, 2]}, "Every setting recommends the same scheme"),
        ({"test.units": [8, 9]}, "Each setting needs a plan of its own"),
        ({"limits.expected_cost": [1]}, "No setting has a plan"),
    ],
)
def test_the_verdict(lists, headline, tmp_path):
    result = swept(BASE | {"sweep": lists}, out=tmp_path)
    assert words.verdict(result.typed)[0].startswith(headline)
    assert headline in (tmp_path / "report.html").read_text()
