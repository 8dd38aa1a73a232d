"""What is said of the ordinary rival, wherever a result is shown."""

from lifetest.reports.plan import plots, rival, terminal
from lifetest.reports.plan.comparison_page import comparison_page
from lifetest.reports.plan.page import notebook_html, plan_page
from tests.reports.documents import FIFTH, LAST, compared, document, row, shown

LINE = "failures = { min = 12, max = 15 }"


def with_rival(beats, price, **tables):
    chosen = row(FIFTH, 0.08, 1500.0, expected_cost=9000.0, expected_time_on_test=12_000.0, tied=True)
    ordinary = row([0] * 14 + [10], 0.078, 1200.0, precision_factor=1.7287, expected_cost=price)
    ordinary |= {"beats_recommended": beats, "study_change": {"table": "test", "line": LINE}}
    return document(chosen, **tables) | {"ordinary": ordinary, "simpler": None}


def test_being_beaten_is_the_first_thing_said(capsys):
    result = with_rival(True, 8100.0)
    assert rival.summary(shown(result))[:2] == [
        "An ordinary test beats the plan below: put 25 units on test, withdraw nothing early, and stop at "
        "failure 15. It is more precise (factor 1.73 against 1.74), 20% shorter (mean 1,200 hours against "
        "1,500) and 10% cheaper (8,100 against 9,000). To let the search choose it, put this line under "
        "[test] in the study:",
        LINE,
    ]
    terminal.show_plan(shown(result))
    pages = [
        plan_page(shown(result), ""),
        notebook_html(shown(result)),
        comparison_page(compared([result, document()])),
    ]
    for text in [capsys.readouterr().out, terminal.plain_text(shown(result)), *pages]:
        assert text.index("An ordinary test beats") < text.index(LINE) < text.index("withdraw 13 of")
    assert compared([document(), result]).verdicts()[0].endswith("beats the recommended plan in run 2.")


def test_a_plan_that_wins_says_what_withdrawing_buys():
    result = with_rival(False, 12_000.0, limits={"expected_cost": 10_000, "max_stages": 2}, cost={"fixed": 1})
    result["ordinary"]["feasible"] = False
    match, bought = rival.verdicts(shown(result))
    assert match.endswith(
        "33% dearer (12,000 against 9,000). It breaks a limit: expected cost at most 10,000."
    )
    assert bought == (
        "Withdrawing early buys 3 fewer units destroyed, 20% less time on rigs and 13 unbroken units to "
        "inspect or use again before the test ends."
    )
    assert [[cell.text for cell in line] for line in rival.side_by_side(shown(result)).rows] == [
        ["Recommended", "25", "13", "12", "1.74", "1,500", "9,000"],
        ["Ordinary, as precise (over a limit)", "25", "0", "15", "1.73", "1,200", "12,000"],
    ]


def test_a_result_from_before_there_were_rivals_claims_nothing():
    assert (rival.verdicts(shown(document())), rival.side_by_side(shown(document()))) == ([], None)
    assert "No ordinary test" in rival.verdicts(shown(document() | {"ordinary": None}))[0]


def test_half_a_percent_is_no_cliff():
    best, plain = row(FIFTH, 0.08, 1500.0), row(LAST, 0.0804, 1000.0)
    result = document(best, plain) | {"standard": {"type-2": plain}}
    low, high = plots.trade_off_chart(shown(result))["layout"]["yaxis"]["range"]
    assert 100 * (best["efficiency"] - plain["efficiency"]) / (high - low) < 0.025
