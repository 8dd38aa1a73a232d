"""The fitted model, its audit and its fallbacks, against full scores of every scheme."""

import math
from dataclasses import replace

import numpy as np
import pytest

import lifetest
from lifetest.optimizer import pieces
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.plans import Layout
from lifetest.optimizer.regression import Observations, fit_to, sizes_of
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Search
from lifetest.optimizer.space import Space
from lifetest.planning.method import choose_method, standards_of
from lifetest.planning.setup import prepare
from tests.studies import ASSUMED_WEIBULL, TIGHT_WEIBULL, WIDE_WEIBULL, planned, study, without_run

SCREENING = {"method": "screening"}
SMALL = study(14, 6, TIGHT_WEIBULL, search=SCREENING)


def new_search(tables, changed=lambda context: context):
    checked = lifetest.Study(tables)
    context = changed(prepare(checked, 20))
    return context, Search(Runner(context, Journal()), standards_of(checked), context.seed)


def assert_nothing_is_lost(context, archive):
    objective, columns = context.objective, []
    for layout in context.space.layouts():
        for schemes in context.space.schemes(layout, 0, context.space.count_in(layout), 500):
            measures = objective.measure(layout, schemes)
            feasible = (measures.excess <= 0).all(axis=0)
            value = objective.sample(layout, schemes[feasible], 0, objective.draws).mean(axis=1)
            columns.append([value, measures.duration[feasible]])
    value, duration = np.hstack(columns)
    ceiling = value * (1 + context.goal.tolerance)
    kept_value, kept_duration, _ = archive.columns
    assert (kept_value[:20] <= np.sort(ceiling)[:20]).all()
    assert ((kept_value <= ceiling[:, None]) & (kept_duration <= duration[:, None])).any(axis=1).all()
    assert archive.within_limits == len(value)


def test_the_kernel_gives_what_the_regression_fitted_and_the_fit_finds_a_cubic():
    random = np.random.default_rng(0)
    layout = Layout(20, 8)

    def observed(count):
        sums = random.uniform(1, 2, (4, count))
        first, second = np.log(sums[0]), sums[2] / sums[0]
        return Observations(sums, np.tile(sizes_of(layout)[:, None], count), first**3 - first * second + 2)

    seen, fresh = observed(203), observed(37)
    fit, fitted = fit_to(seen, 2, np.ones(203))
    np.testing.assert_allclose(fit.log_values(layout, seen.sums), fitted, atol=1e-7)
    np.testing.assert_allclose(fit.log_values(layout, fresh.sums), fresh.log_values, atol=1e-4)
    assert fit.predict(layout, seen.sums)[1].max() < fit.reach < fit.predict(layout, 9 * fresh.sums)[1].min()


@pytest.mark.parametrize(
    "tables",
    [
        study(15, 6, TIGHT_WEIBULL, limits={"expected_duration": 1.4}),
        study(13, {"min": 4, "max": 6}, WIDE_WEIBULL, test={"censoring": "hybrid", "time_limit": 1.2}),
    ],
)
def test_screening_rejects_most_schemes_and_loses_none_that_matters(tables):
    context, search = new_search(tables)
    search.screening()
    assert search.audit.screened > search.archive.within_limits / 3
    assert search.audit.audited >= 64
    assert search.done == context.space.count
    assert_nothing_is_lost(context, search.archive)


@pytest.mark.parametrize(("bias", "falls_back"), [(0.004, False), (0.2, True)])
def test_the_audit_catches_a_fit_that_is_wrong(bias, falls_back):
    context, learner = new_search(SMALL)
    screen = learner.learn()
    coefficients = screen.fit.polynomial.coefficients.copy()
    coefficients[0] += bias
    _, search = new_search(SMALL)
    search.screen = screen._replace(
        fit=replace(screen.fit, polynomial=screen.fit.polynomial._replace(coefficients=coefficients))
    )
    search.screening()
    assert search.audit.missed
    if falls_back:
        assert "audit" in search.fallback
        assert (search.screen, search.audit.screened) == (None, 0)
    else:
        assert search.screen.margin > bias
        assert search.audit.screened
    assert search.done == context.space.count
    assert_nothing_is_lost(context, search.archive)


class Erratic:
    """Values that no sum of a scheme foretells."""

    def __init__(self, objective):
        self._objective = objective

    def __getattr__(self, name):
        return getattr(self._objective, name)

    def sample(self, layout, schemes, start, stop):
        factors = np.exp(0.1 * np.sin(schemes @ 97.0 ** np.arange(schemes.shape[1])))
        return factors[:, None] * self._objective.sample(layout, schemes, start, stop)


def test_a_fit_that_fails_on_held_out_schemes_is_not_used():
    context, search = new_search(
        SMALL, lambda context: replace(context, objective=Erratic(context.objective))
    )
    search.screening()
    assert "held out" in search.fallback
    assert search.audit.screened == 0
    assert_nothing_is_lost(context, search.archive)


def test_the_result_tells_of_the_screen_and_a_stopped_run_resumes_to_it(tmp_path):
    whole = planned(SMALL, out=tmp_path)
    search = whole["search"]
    assert (search["method"], search["covers_all"], search["examined"]) == ("screening", False, 1287)
    assert 1000 < search["screened"] < 1287
    assert search["screening"]["audited"] > search["screening"]["missed"] == 0
    assert not whole["ties"]["exact"]

    (tmp_path / "result.json").unlink()
    (tmp_path / "tasks.jsonl").write_text("")
    assert lifetest.load_run(tmp_path).to_dict()["search"]["partial"]
    assert without_run(planned(SMALL, out=tmp_path)) == without_run(whole)


def test_too_few_schemes_are_all_raced_and_the_result_says_so():
    search = planned(study(8, 4, TIGHT_WEIBULL, search=SCREENING))["search"]
    assert (search["covers_all"], search["screened"]) == (True, 0)
    assert "too few" in search["screening"]["fell_back"]


def test_schemes_that_all_tie_are_still_counted():
    model = {"family": "weibull", "shape": "known(2)", "rate": "gamma(40, 40)"}
    result = planned(study(14, 6, model, search=SCREENING))
    assert result["search"]["screened"]
    assert result["ties"] == {"count": 1287, "exact": True, "all": True}


@pytest.mark.parametrize(
    ("tables", "method"),
    [
        (study(12, 5, TIGHT_WEIBULL), "exhaustive"),
        (study(31, 13, TIGHT_WEIBULL), "screening"),
        (study(100, 40, TIGHT_WEIBULL), "optuna"),
        (study(20, 8, TIGHT_WEIBULL, search={"method": "exhaustive"}), "exhaustive"),
        (study(20, 8, ASSUMED_WEIBULL, search=SCREENING), "exhaustive"),
    ],
)
def test_screening_is_chosen_where_it_pays(tables, method):
    checked = lifetest.Study(tables)
    assert choose_method(checked, prepare(checked, 20)).method == method


def test_years_of_screening_are_refused():
    with pytest.raises(lifetest.InputError, match=r'"screening" would examine.*years'):
        planned(study(100, 40, TIGHT_WEIBULL, search=SCREENING))


def test_tasks_cover_the_space_once_and_lengthen_as_the_rounds_grow():
    space = Space(range(20, 23), range(6, 9))
    rounds = list(pieces.rounds(space, 20.0, lambda layout: 0.02, 0.0))
    reached = dict.fromkeys(space.layouts(), 0)
    for run in (run for tasks in rounds for task in tasks for run in task):
        assert run.start == reached[run.layout] < run.stop
        reached[run.layout] = run.stop
    assert reached == {layout: space.count_in(layout) for layout in space.layouts()}
    lengths = [0.02 * sum(run.stop - run.start for run in tasks[0]) for tasks in rounds]
    assert lengths == pytest.approx([0.4, 1.6, 6.4], rel=0.06)
    assert [pieces.task_seconds(whole) for whole in (10, 4000, 1e5, 1e6, math.inf)] == [0.4, 2, 3, 20, 30]
