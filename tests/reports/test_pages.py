"""Real runs' reports, opened in a browser."""

import csv
import io
import json
import re
from urllib.parse import unquote

import pytest

import lifetest
from lifetest.reports.plan import terminal
from lifetest.reports.plan.comparison_page import comparison_page
from lifetest.reports.plan.page import notebook_html, plan_page
from lifetest.schemes import parse_counts
from tests.reports.browser import browser, clipped, opened, resize  # noqa: F401
from tests.reports.documents import compared, document, row, shown
from tests.reports.studies import STUDIES
from tests.stress.studies import study as stress_study

NAMES = '<script>alert(1)</script> =1+1 [bold] 50% & more_ $x$ <img src="x">'
UNIT = "<b>5% & $x$</b>"
CELLS = """table => [...table.tBodies[0].rows].map(row =>
  [...row.cells].map(cell => ({text: cell.innerText.trim(), value: cell.dataset.value ?? null})))"""


def cells(page, table):
    return page.locator(f"#{table}").evaluate(CELLS)


def keys(page, table):
    return page.locator(f"#{table} th").evaluate_all("cells => cells.map(cell => cell.dataset.key ?? null)")


def counts_in(scheme):
    return list(parse_counts(scheme.partition("@")[0].replace("/", ",").replace("none", "")))


def shows(text, value):
    """Whether the text is the value, rounded to the last digit that is shown."""
    digits = re.fullmatch(r"[+-]?([\d,]+)(?:\.(\d+))?(%?)", text)
    place = -len(digits[2]) if digits[2] else len(re.search("0*$", digits[1].replace(",", ""))[0])
    printed = float(text.replace(",", "").rstrip("%"))
    return abs(printed - value * (100 if digits[3] else 1)) <= 0.5001 * 10**place


def hover_text(page, plot, trace):
    index = page.evaluate(f"document.getElementById('{plot}').data.findIndex(t => t.name === '{trace}')")
    point = page.locator(f"#{plot} .scatterlayer .trace").nth(index).locator(".point").first
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, steps=2)
    return "\n".join(
        page.locator(f"#{plot} .hovertext")
        .element_handle()
        .eval_on_selector_all("tspan.line", "lines => lines.map(line => line.textContent)")
    )


def assert_nothing_is_clipped(page):
    assert clipped(page) == []
    resize(page, 400)
    assert clipped(page) == []
    hidden = "tables => tables.filter(table => table.scrollWidth > table.clientWidth + 1).length"
    assert page.locator(".scroll").evaluate_all(hidden) == 0
    resize(page, 1280)
    page.emulate_media(media="print")
    assert clipped(page) == []


def saved(tmp_path, html):
    (tmp_path / "page.html").write_text(html, encoding="utf-8")
    return tmp_path / "page.html"


@pytest.mark.parametrize("design", STUDIES)
def test_the_report_of_each_design_agrees_with_its_json(browser, tmp_path, design):  # noqa: F811
    lifetest.plan(STUDIES[design], out=tmp_path, workers=0)
    result = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    best = result["recommended"]
    assert (tmp_path / "report.html").stat().st_size < 6e6
    with opened(browser, tmp_path / "report.html") as page:
        ranking, ranking_keys = cells(page, "ranking"), keys(page, "ranking")
        assert {"value", "efficiency", "expected_duration"} <= set(ranking_keys)
        assert len(ranking) >= len(result["schemes"]) > 1
        for line, scheme in zip(ranking, result["schemes"], strict=False):
            assert counts_in(line[1]["text"]) == scheme["scheme"]
            for key, cell in zip(ranking_keys, line, strict=True):
                if key and scheme[key] is not None:
                    assert float(cell["value"]) == scheme[key]
                    assert shows(cell["text"], scheme[key])

        figures = page.locator(".tile .figure").all_inner_texts()
        assert shows(figures[0].split()[1], best["precision_factor"])
        assert shows(figures[1].split()[0], best["median_duration"])
        assert shows(figures[2].split()[0], best.get("expected_cost") or best["expected_time_on_test"])
        assert page.locator(".verdict").first.bounding_box()["y"] < 700, "the answer is on the first screen"
        for table in page.locator("#rivals").all():
            assert table.bounding_box()["y"] + table.bounding_box()["height"] < 800, "and so is its rival"
        kept = [float(line[1]["value"]) for line in cells(page, "scenarios")]
        assert kept == [scenario["efficiency"] for scenario in result["robustness"]["scenarios"]]

        curve = page.evaluate("document.getElementById('trade-off').data[0]")
        assert curve["x"] == [plan["expected_duration"] for plan in result["pareto"]]
        heights = [100 * result["complete"]["value"] / plan["value"] for plan in result["pareto"]]
        assert curve["y"] == pytest.approx(heights, rel=1e-8)
        label = hover_text(page, "trade-off", "Recommended").splitlines()
        assert counts_in(label[1]) == best["scheme"]

        column = ranking_keys.index("expected_duration")
        for backwards in (False, True):
            page.locator("#ranking th").nth(column).click()
            times = [float(line[column]["value"]) for line in cells(page, "ranking")]
            assert times == sorted((float(line[column]["value"]) for line in ranking), reverse=backwards)
        assert "random" in page.locator("#lab").inner_text()
        assert_nothing_is_clipped(page)


@pytest.mark.parametrize(
    ("criterion", "key", "height"),
    [
        ({"kind": "assurance"}, "chance_of_passing", 100),
        ({"reliability_at": 0.5, "sides": 1}, "lower_bound", 1),
    ],
    ids=["assurance", "reliability"],
)
def test_a_report_leads_with_the_figure_that_the_study_speaks_of(browser, tmp_path, criterion, key, height):  # noqa: F811
    requirement = {"reliability": 0.75, "at": 0.5, "confidence": 0.85}
    tables = STUDIES["type-2"] | {"test": {"units": 8, "failures": 3}, "requirement": requirement}
    result = lifetest.plan(tables | {"criterion": criterion}, out=tmp_path, workers=0).to_dict()
    with opened(browser, tmp_path / "report.html") as page:
        assert shows(page.locator(".tile .figure").first.inner_text().split()[0], result["recommended"][key])
        assert {key, "chance_of_passing"} <= set(keys(page, "ranking"))
        curve = page.evaluate("document.getElementById('trade-off').data[0]")
        assert curve["y"] == pytest.approx([height * plan[key] for plan in result["pareto"]])
        assert "--level 0.7" in page.locator("#lab").inner_text()
        assert "factor" not in page.locator("main").inner_text()
        assert_nothing_is_clipped(page)


@pytest.mark.parametrize("design", ["interval", "type-2"])
def test_the_report_of_an_accelerated_test_shows_each_level(browser, tmp_path, design):  # noqa: F811
    tables = stress_study(design, 12, stress={"levels": [80, 120]}, limits={"max_stages": 2})
    result = lifetest.plan(tables, out=tmp_path, workers=0).to_dict()
    with opened(browser, tmp_path / "report.html") as page:
        groups = result["recommended"]["groups"]
        for line, group in zip(cells(page, "levels"), groups, strict=True):
            assert shows(line[0]["text"], group["stress"])
            assert shows(line[3]["text"], group["expected_failures"])
            assert f"At {group['stress']:g} °C: {group['units']} units" in page.locator("#lab").inner_text()
        assert "cannot show that the Arrhenius relation is wrong" in page.locator("main").inner_text()
        assert_nothing_is_clipped(page)


def test_names_stay_text(browser, tmp_path, capsys):  # noqa: F811
    result = document(name=NAMES, time_unit=UNIT)
    result["warnings"] = [NAMES]
    with opened(browser, saved(tmp_path, plan_page(shown(result), f"</pre>{NAMES}"))) as page:
        assert page.locator("h1").inner_text() == NAMES
        assert page.locator("#study").inner_text() == f"</pre>{NAMES}"
        assert page.locator("main b, main img").count() == 0
        assert page.locator("#trade-off .xtitle").text_content() == f"Mean duration ({UNIT})"
        assert f"1,500 {UNIT}" in hover_text(page, "trade-off", "Recommended")
        latex = unquote(page.locator("a[download='ranking.tex']").get_attribute("href"))
        assert r"5\% \& \$x\$" in latex
    terminal.show_plan(shown(result))
    assert NAMES in capsys.readouterr().out
    assert "<script" not in notebook_html(shown(result))


def test_runs_side_by_side(browser, tmp_path):  # noqa: F811
    names = [
        "=1+1",
        "<script>alert(1)</script>",
        "50% & more_",
        "[bold]",
        "A name of many words " * 5,
        "Sixth",
    ]
    runs = [document(name=name, search={"seed": seed}) for seed, name in enumerate(names)]
    runs.append(document(criterion={"quantile": 0.5}))
    with opened(browser, saved(tmp_path, comparison_page(compared(runs)))) as page:
        assert "not comparable" in page.locator(".warning").inner_text()
        legend = page.locator("#trade-off-1 .legendtext").all_text_contents()
        assert legend[:4] == [f"{run}. {name}" for run, name in enumerate(names[:4], 1)]
        table = unquote(page.locator("a[download='runs.csv']").get_attribute("href").partition(",")[2])
        assert next(csv.reader(io.StringIO(table)))[:3] == ["Run", "1. =1+1", f"2. {names[1]}"]
        assert_nothing_is_clipped(page)


def test_a_hundred_failures_stay_readable(browser, tmp_path):  # noqa: F811
    scheme = [stage % 3 for stage in range(100)]
    unit = "thousand load cycles at 80 °C and rated pressure"
    result = document(row(scheme, 0.08, 1500.0), test={"units": 199, "failures": 100}, time_unit=unit)
    result["standard"]["uniform"] = row([1, 0] * 50, 0.09, 1400.0)
    with opened(browser, saved(tmp_path, plan_page(shown(result), ""))) as page:
        assert len(page.locator(".lead").inner_text()) < 150
        assert list(parse_counts(cells(page, "ranking")[0][1]["text"])) == scheme
        assert_nothing_is_clipped(page)


def test_the_largest_result_stays_under_six_megabytes():
    plans = [row([1, 0] * 600 + [rank], 0.08, 1500.0 + rank) for rank in range(600)]
    result = document(plans[0]) | {"schemes": plans, "pareto": plans}
    assert len(plan_page(shown(result), "").encode()) < 6e6
