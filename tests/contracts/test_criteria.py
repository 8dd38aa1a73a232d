"""What every criterion must do, tried on each entry of the registry and on the manual's worked one."""

import numpy as np
import pytest
from scipy import stats

import lifetest
from lifetest.criteria import CRITERIA
from lifetest.criteria.covariance import CovarianceSummary, GeneralisedVariance, WeightedTrace
from tests.planning.scoring import row
from tests.studies import study
from tests.worked.standard_deviation import StandardDeviation

# Assurance has tests of its own.
OF_PRECISION = [criterion for criterion in CRITERIA.values() if criterion.is_precision]


@pytest.fixture(params=[*OF_PRECISION, StandardDeviation], ids=lambda criterion: criterion.kind)
def kind(request, monkeypatch):
    monkeypatch.setitem(CRITERIA, StandardDeviation.kind, StandardDeviation)
    return request.param


def exponential(kind, failures=6, hours=1.0, **keys):
    rate = f"gamma(8, {8 * hours})" if kind.needs_priors else 1 / hours
    criterion = {"kind": kind.kind, "quantile": 0.1, **keys}
    return study(12, failures, {"family": "exponential", "rate": rate}, criterion=criterion)


class GammaRate:
    """The posterior of the log of an exponential's life, which up to a constant is −ln of a gamma."""

    def __init__(self, shape):
        self._law = stats.loggamma(shape)

    def variance(self):
        return self._law.var()

    def quantile(self, chance):
        return -self._law.isf(chance)


def test_its_tables_read_back_as_the_same_criterion(kind):
    checked = lifetest.Study(exponential(kind))
    assert type(checked.criterion) is kind
    assert lifetest.Study(checked.tables).criterion == checked.criterion


def test_the_wrong_kind_of_belief_is_refused(kind):
    tables = exponential(kind)
    tables["model"]["rate"] = 1 if kind.needs_priors else "gamma(8, 8)"
    with pytest.raises(lifetest.InputError, match=f"criterion.kind = '{kind.kind}' needs"):
        lifetest.Study(tables)


def test_its_value_for_an_exponential_life_has_the_closed_form(kind):
    """Every test leaves the same posterior for the log life, and the information is the failures."""
    tables = exponential(kind)
    expected = lifetest.Study(tables).criterion.of_posterior(GammaRate(8 + 6)) if kind.needs_priors else 1 / 6
    assert row(tables, "reverse", 128)["value"] == pytest.approx(expected, rel=1e-3)


def test_its_value_follows_the_unit_of_time_to_its_power(kind):
    one, many = (row(exponential(kind, hours=hours, log=False), "type-2", 128)["value"] for hours in (1, 100))
    assert many / one == pytest.approx(100**kind.power, rel=1e-4)


def test_it_has_its_words_and_can_turn_to_another_life(kind):
    criterion = lifetest.Study(exponential(kind, log=False)).criterion
    assert ("the B10 life" in criterion.description) == criterion.about_life
    assert criterion.unit("hours") == ["", "hours", "hours²"][kind.power]
    assert "the median life" in criterion.about(0.5).description
    assert criterion.about(0.5).needs_priors == kind.needs_priors


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_summaries_of_information_match_plain_inversion(size):
    random = np.random.default_rng(size)
    roots = random.normal(size=(20, size, size + 2))
    matrices = roots @ roots.transpose(0, 2, 1)
    matrices[0] = 0.0
    information = matrices[:, *np.triu_indices(size)].T
    covariances, weights = np.linalg.inv(matrices[1:]), matrices[1]
    for summary, expected in (
        (WeightedTrace(weights), np.trace(weights @ covariances, axis1=1, axis2=2)),
        (GeneralisedVariance(size, 3.0), (9 * np.linalg.det(covariances)) ** (1 / size)),
    ):
        for found in (
            summary.of_information(information),
            CovarianceSummary.of_information(summary, information),
        ):
            assert found == pytest.approx([np.inf, *expected], rel=1e-9)
