import pytest

from lifetest.reports.plan.comparison_page import comparison_figure, in_parts
from tests.reports.documents import FIFTH, TABLES, compared, document, row

VALUES = "Values, efficiencies and precision factors are not comparable"
PLANNED = {"family": "weibull", "shape": 2, "scale": 1000}


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"criterion": {"quantile": 0.5}}, "criterion.quantile"),
        ({"criterion": {"quantile": 0.1, "log": False}}, "criterion.log"),
        ({"criterion": {"quantile": 0.1, "kind": "interval-length"}}, "criterion.kind"),
        ({"model": {**TABLES["model"], "shape": "gamma(4, 2)"}}, "model.shape"),
    ],
)
def test_another_aim_or_prior_is_not_comparable(change, key):
    comparison = compared([document(), document(**change)])
    assert comparison.caveats()[0].startswith(f"{VALUES} between runs 1 and 2")
    assert key in comparison.caveats()[0]
    assert "not ranked" in comparison.verdicts()[0]


@pytest.mark.parametrize(
    "change",
    [
        {"test": {"units": 25, "failures": 12, "censoring": "hybrid", "time_limit": 900}},
        {"limits": {"expected_duration": 2000}, "search": {"seed": 3}},
        {"criterion": {"quantile": [0.1], "weights": [5]}},
        {"model": {**TABLES["model"], "family": "Weibull", "shape": "Gamma(40,20)"}},
    ],
)
def test_another_design_or_spelling_is_comparable(change):
    assert compared([document(), document(**change)]).caveats() == []


def test_acceleration_keeps_life_comparable_but_not_the_parameters():
    def groups(**criterion):
        plain = {"model": PLANNED, "criterion": criterion}
        group = {"units": 5, "failures": 2, "scheme": [0, 3]}
        plan = row([0, 3, 0, 3], 0.08, 1500.0, groups={"use": group, "accelerated": group})
        accelerated = document(plan, plan, **plain, acceleration={"factor": 3})
        return compared([document(**plain), accelerated]).groups

    assert groups(quantile=0.1) == [[0, 1]]
    assert groups(kind="d-optimal") == [[0], [1]]


def test_units_prices_levels_and_sizes_each_get_their_caveat():
    larger = row([*FIFTH[:-1], 5], 0.07, 1200.0)
    first = document(cost={"per_unit": 1})
    second = document(
        larger, time_unit="days", cost={"per_unit": 2}, criterion={"quantile": 0.1, "level": 0.9}
    )
    second["search"]["partial"] = True
    comparison = compared([first, second])
    starts = [caveat.split()[0] for caveat in comparison.caveats()]
    assert starts == ["Durations", "Costs", "Precision", "Efficiencies", "The"]
    assert comparison.verdicts() == ["Run 2 is the most precise."]
    assert "hours" not in "".join(cells[0].text for cells in comparison.plans().rows)


def test_only_comparable_runs_are_ranked_and_plotted_together():
    other_aim = document(row(FIFTH, 0.01, 10.0), criterion={"quantile": 0.5})
    comparison = compared([document(), other_aim, document(row(FIFTH, 0.1, 900.0))])
    assert comparison.verdicts() == ["Of runs 1 and 3, run 1 is the most precise; run 3 is the shortest."]
    change = next(cells for cells in comparison.plans().rows if cells[0].text == "Change in value")
    assert [cell.text for cell in change[1:]] == ["–", "not comparable", "+25.0% on run 1"]
    assert {trace.legendgroup for trace in comparison_figure(comparison).data} == {"0", "2"}


def test_runs_within_their_errors_tie():
    comparison = compared([document(), document(row(FIFTH, 0.0805, 1400.0, se=0.0004))])
    assert comparison.verdicts() == ["Runs 1 and 2 tie as the most precise; run 2 is the shortest."]


def test_the_differences_are_listed_by_key():
    table = compared([document(), document(name="Other", limits={"max_stages": 2})]).differences()
    assert [[cell.text for cell in cells] for cells in table.rows] == [["limits.max_stages", "–", "2"]]


def test_many_runs_are_cut_into_tables_that_fit_a_page():
    parts = in_parts(compared([document(name=name) for name in "abcdefg"]).plans())
    assert [column.title for column in parts[1].columns] == ["Run", "6. f", "7. g"]
    assert [len(part.rows[0]) for part in parts] == [6, 3]


def test_a_run_made_by_other_code_is_named():
    earlier = document()
    earlier["run"]["outdated"] = True
    assert compared([document(), earlier]).caveats() == [
        "Another version of lifetest made run 2, whose values may be out of date."
    ]
