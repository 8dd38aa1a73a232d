import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifetest.reports.plan import wording
from lifetest.reports.plan.sketch import scheme_cell
from lifetest.results.rows import Row
from lifetest.schemes import parse_counts
from tests.reports.documents import FIFTH, LAST, TABLES, document, row, shown

HYBRID = {"units": 25, "failures": 12, "censoring": "hybrid", "time_limit": 1250.5}
TYPE_ONE = {"units": 25, "censoring": "type-1", "removal_times": [100, 250, 500]}


@pytest.mark.parametrize(
    ("scheme", "test", "expected"),
    [
        (FIFTH, None, "At failure 5, withdraw 13 of the 20 survivors; stop at failure 12."),
        (LAST, None, "Withdraw nothing early; stop at failure 12."),
        (
            [2, 0, 3] + [0] * 8 + [8],
            None,
            "At failure 1, withdraw 2 of the 24 survivors; at failure 3, withdraw 3 of the 20 survivors; "
            "stop at failure 12.",
        ),
        ([1] * 11 + [2], None, "At each of failures 1 to 11, withdraw 1 survivor; stop at failure 12."),
        (
            [1, 0] * 5 + [0, 8],
            None,
            "Withdraw 5 survivors in all, at the 5 failures on the lab sheet; stop at failure 12.",
        ),
        (
            LAST,
            HYBRID,
            "Withdraw nothing early; stop at failure 12 or at 1,250.5 hours, whichever comes first.",
        ),
        (
            FIFTH,
            {**HYBRID, "censoring": "adaptive"},
            "At failure 5, withdraw 13 of the 20 survivors; stop at failure 12. "
            "Skip any withdrawal that falls due after 1,250.5 hours.",
        ),
        ([0, 7], TYPE_ONE, "At 250 hours, withdraw 7 survivors; stop at 500 hours."),
        ([5, 20], TYPE_ONE, "At 100 hours, withdraw 5 survivors; stop at 250 hours."),
    ],
)
def test_the_instruction(scheme, test, expected):
    plan = row(scheme, 1, 1, units=25)
    result = shown(document(plan, plan, test=test or TABLES["test"]))
    assert wording.advice(result)[0] == f"Put 25 units on test. {expected}"


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.sampled_from([0, 0, 0, 1, 13]), min_size=1, max_size=40))
def test_a_scheme_is_shown_as_compare_reads_it(scheme):
    assert list(parse_counts(Row(**row(scheme, 1, 1)).scheme_text)) == scheme


def test_the_drawing_of_a_huge_scheme_stays_small():
    drawing = scheme_cell(Row(**row([1, 0] * 600, 1, 1))).html.partition("<code>")[0]
    assert 30 < drawing.count("M") < 55


def test_the_gain_is_a_factor_and_a_number_of_units():
    result = document(ordinary=row(LAST, 0.1, 1000.0, precision_factor=1.8585)) | {"gain_in_units": 6.25}
    assert wording.gain(shown(result)) == (
        "Against the same 12 failures with nothing withdrawn early, this plan narrows the factor from 1.86 "
        "to 1.74, as would about 6.2 more units with failures in proportion. It takes 50% more time (a mean "
        "of 1,500 hours against 1,000)."
    )


def test_a_huge_gain_gets_no_false_precision():
    assert "as would more than tripling the test." in wording.gain(
        shown(document() | {"gain_in_units": 5400.0})
    )


def test_without_a_factor_the_gain_is_a_share_of_the_value():
    assert "has a 20.0% lower variance" in wording.gain(
        shown(document(row(FIFTH, 0.08, 1.0, precision_factor=None)))
    )


def test_an_infinite_mean_duration_gives_way_to_the_median():
    best = row(FIFTH, 0.08, 3000.0, expected_duration=None)
    assert "3 times the time (a median of 2,700 hours against 900)" in wording.gain(shown(document(best)))


def test_an_infinite_cost_is_said_to_be_so():
    text = wording.time_and_cost(Row(**row(FIFTH, 0.08, 1000.0, expected_cost=None)), shown(document()).facts)
    assert text.endswith("The expected cost is infinite.")


def test_withdrawing_is_said_to_gain_nothing():
    assert wording.gain(shown(document(row(LAST, 0.1, 1000.0)))).startswith(
        "This is an ordinary test: no plan gains"
    )
    assert "gains no precision" in wording.gain(shown(document(row(FIFTH, 0.09995, 900.0))))


def test_a_gain_within_the_error_is_not_claimed():
    noisy = row(FIFTH, 0.0995, 1500.0, efficiency_se=0.004)
    assert "within the simulation's error" in wording.gain(shown(document(noisy)))


def test_an_ordinary_test_that_estimates_nothing():
    blind = {**row(LAST, 0.1, 1000.0), "value": None, "se": None, "efficiency": None}
    assert "No gain can be stated" in wording.gain(shown(document(ordinary=blind)))


@pytest.mark.parametrize(
    ("ties", "start"),
    [
        ({"count": 1, "exact": True, "all": False}, None),
        ({"count": 7, "exact": True, "all": False}, "7 schemes tie"),
        ({"count": 20, "exact": False, "all": False}, "At least 20 schemes tie"),
        ({"count": 50, "exact": False, "all": True}, "All of at least 50 schemes tie"),
        ({"count": 2002, "exact": True, "all": True}, "All 2,002 schemes tie"),
    ],
)
def test_ties_are_stated(ties, start):
    text = wording.choice(shown({**document(), "ties": ties}))
    assert text.startswith(start) if start else text == ""


def test_another_goal_makes_no_claim_about_precision():
    result = document(row(LAST, 0.1, 1000.0), limits={"precision_factor": 2}, search={"minimize": "units"})
    assert wording.choice(shown(result)) == "The recommended plan has the fewest units within the limits."
    assert "no plan within the limits gains for this aim" in wording.gain(shown(result))


def test_a_value_in_time_units_carries_them():
    result = document(criterion={"quantile": 0.1, "kind": "interval-length", "log": False})
    plan = row(FIFTH, 412.34, 1.0, se=0.6, precision_factor=None)
    assert wording.precision(Row(**plan), shown(result).facts).endswith(
        "for the B10 life is 412.3 ± 0.6 hours."
    )


def test_a_much_shorter_plan_that_loses_little_is_offered():
    result = document()
    assert wording.shortcut(shown(result)) == ""
    result["pareto"].insert(1, row([0] * 7 + [12, 0, 0, 0, 1], 0.0824, 1125.0, precision_factor=1.7553))
    assert wording.shortcut(shown(result)) == (
        "If time matters more: scheme 0*7,12,0*3,1 takes 25% less time, and its factor is 1.76 against 1.74."
    )
    result["standard"]["type-2"]["value"] = 0.084
    assert wording.shortcut(shown(result)) == "", "it would give up most of the gain"


AUDIT = {
    "margin": 0.001,
    "fitted": 340,
    "held_out": 150,
    "audited": 96,
    "missed": 0,
    "widened": 0,
    "fell_back": None,
}
SCREENED = {"method": "screening", "covers_all": False, "screened": 2_496_000, "screening": AUDIT}
BOUNDED = {"method": "optuna", "covers_all": False, "trials": 200, "floor_is_proven": True}


@pytest.mark.parametrize(
    ("search", "phrase"),
    [
        ({}, "covered every scheme, 2,496,144 in all"),
        ({"partial": True, "covers_all": False, "examined": 1000}, "unfinished, with 1,000 of 2,496,144"),
        (
            {"method": "optuna", "covers_all": False, "trials": 200, "candidates": 10**400},
            "not a proven optimum",
        ),
        (
            SCREENED,
            "all 2,496,144 schemes, and a fitted model ruled out 2,496,000 of them. An audit scored 96",
        ),
        (SCREENED | {"screening": AUDIT | {"missed": 2}}, "found 2 wrong, so the search was repeated"),
        ({"screening": AUDIT | {"fell_back": "it erred"}}, "None was screened out, since it erred."),
        (BOUNDED | {"gap": 0.00301}, "It is proven that no plan can be more than 0.31% better"),
        (BOUNDED | {"gap": 0.0}, "more than 0.01% better"),
        (BOUNDED | {"gap": 0.1149}, "more than 12% better"),
        (BOUNDED | {"gap": 0.003, "floor_is_proven": False}, "better. That is an estimate, not a proof."),
        (SCREENED | {"gap": 0.0, "floor_is_proven": False}, "no plan is better, which is an estimate"),
        ({"method": "compare", "covers_all": False}, "No search was made"),
    ],
)
def test_what_the_search_covered(search, phrase):
    result = document()
    result["search"] |= search
    assert phrase in wording.coverage(shown(result))
