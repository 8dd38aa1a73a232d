import copy

import pytest

import lifetest
from lifetest.schemes import read_plan
from tests.studies import EXAMPLES, TIGHT_WEIBULL, study

TEXT = (EXAMPLES / "pump-seal.toml").read_text()
BASE = study(10, 5, TIGHT_WEIBULL)


def changed(**edits):
    """`test__units=3` sets a key, and None removes it."""
    tables = copy.deepcopy(BASE)
    for path, value in edits.items():
        table, key = path.split("__")
        tables.setdefault(table, {})[key] = value
        if value is None:
            del tables[table][key]
    return tables


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace(" = ", "\u00a0=\u00a0").encode(),
        TEXT.replace('"weibull"', '"Weibull"')
        .replace('"between(', '"BETWEEN ( ')
        .replace('"hybrid"', '"Hybrid"')
        .encode(),
    ],
    ids=range(6),
)
def test_a_study_reads_the_same_however_it_was_saved(content, tmp_path):
    (tmp_path / "study.toml").write_bytes(content)
    assert (
        lifetest.Study(tmp_path / "study.toml").tables == lifetest.Study(EXAMPLES / "pump-seal.toml").tables
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (changed(test__unit=3), "test.unit .*Did you mean 'units'"),
        (changed(test__quantile=0.1), r"belongs under \[criterion\]"),
        (changed(model__family="wiebull"), "model.family.*Did you mean 'weibull'"),
        (changed(test__failures=11), "test.failures = 11 is more than test.units"),
        (changed(test__units=10**9), "test.units.*limit"),
        (changed(test__units={"min": 20, "max": 10}), "test.units.*Swap"),
        (changed(test__units=10.5), "test.units"),
        (changed(criterion__quantile=1), "criterion.quantile"),
        (changed(criterion__quantile=[0.1, 0.5], criterion__weights=[1]), "criterion.weights"),
        (changed(criterion__kind="d-optimal"), "criterion.kind.*'variance'"),
        (changed(model__shape="gama(2, 2)"), "model.shape.*Did you mean 'gamma'"),
        (changed(model__shape="gamma(-1, 2)"), "model.shape.*above 0"),
        (changed(model__shape="gamma(0, 0)"), "model.shape.*cannot be sampled"),
        (changed(model__shape="normal(1, 2)"), "model.shape.*cannot be sampled"),
        (changed(model__shape="between(3, 1.5)"), "model.shape.*reversed"),
        (changed(model__shape=2), "model.shape is a planning value"),
        (changed(model__scale="gamma(2, 2)"), "model.rate and model.scale"),
        (
            changed(model__rate=None, model__reliability={"at": 1, "value": "between(0.8, 1.2)"}),
            "model.reliability.value",
        ),
        (changed(model__rate=None, model__life="between(80, 95)"), "model.life.*quantile = 0.1"),
        (changed(model__data="absent.csv"), "model.data"),
        (changed(test__time_limit=5), "test.time_limit is not used"),
        (
            changed(test__censoring="type-1", test__failures=None, test__time_limit=500),
            r"test.time_limit is not used.*removal_times = \[500\]",
        ),
        (changed(test__censoring="hybrid", test__removal_times=[5]), "removal_times is not used.*time_limit"),
        (changed(test__censoring="hybrid", test__time_limit="10,000"), "write 10000, not 10,000"),
        (study(10, 5, {"family": "lognormal", "mu": 1000, "sigma": 1}), "model.mu is the log.*mu = 6.908"),
        (
            study(10, 5, {"family": "loglogistic", "mu": "between(800, 1200)", "sigma": "between(0.5, 1)"}),
            "model.mu is the log",
        ),
        (changed(test__censoring="hybrid"), "test.time_limit is missing"),
        (changed(test__censoring="hybrid", test__time_limit="15"), "test.time_limit.*without quotes"),
        (
            changed(test__censoring="type-1", test__failures=None, test__removal_times=[2, 1]),
            "removal_times.*rising",
        ),
        (changed(limits__expected_cost=5), r"limits.expected_cost.*\[cost\]"),
        (changed(limits__precision_factor=2, criterion__kind="interval-length"), "limits.precision_factor"),
        (changed(acceleration__factor=2), "acceleration.*asymptotic-variance"),
    ],
)
def test_bad_input_names_the_key(tables, message):
    with pytest.raises(lifetest.InputError, match=message):
        lifetest.Study(tables)


def test_broken_toml_is_quoted(tmp_path):
    (tmp_path / "study.toml").write_text("[model]\nshape = gamma(2, 2)\n")
    with pytest.raises(lifetest.InputError, match=r"line 2.*shape = gamma\(2, 2\).*quotes"):
        lifetest.Study(tmp_path / "study.toml")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("time_limit = 10,000", "write 10000, not 10,000"),
        ("time_limit = 1 500 # hours", "write 1500, not 1 500"),
        ("removal_times = [500, 1,000]", "write 1000, not 1,000"),
        ("time_limit = 1,5", "write 1.5"),
        ("time_limit = .5", "write 0.5"),
        ("quantile = 10%", "0.1, not 10%"),
        ("time_limit = 3000 hours", "no unit"),
        ("per_unit = $120", "no unit"),
        ("units = 3", "there already"),
    ],
)
def test_a_number_written_as_people_do_gets_advice_that_fits(line, advice, tmp_path):
    (tmp_path / "study.toml").write_text(f"[test]\nunits = 20\n{line}\n")
    with pytest.raises(lifetest.InputError, match=advice) as refusal:
        lifetest.Study(tmp_path / "study.toml")
    assert "quotes" not in str(refusal.value)


def test_a_large_mu_that_could_be_meant_gets_a_warning():
    def warnings(mu):
        return lifetest.Study(study(10, 5, {"family": "lognormal", "mu": mu, "sigma": 1})).warnings

    assert "near 1e22" in warnings(50)[0]
    assert warnings(20) == []


@pytest.mark.parametrize(
    ("failures", "test", "scheme"),
    [
        (None, {"censoring": "type-1", "removal_times": [1]}, ()),
        (None, {"censoring": "type-1", "removal_times": [1, 2]}, (0,)),
        (3, {}, (0, 0, 7)),
    ],
)
def test_the_scheme_none_withdraws_nothing_early(failures, test, scheme):
    assert read_plan("none", lifetest.Study(study(10, failures, TIGHT_WEIBULL, test=test))).scheme == scheme
