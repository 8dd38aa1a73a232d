import copy

import pytest

import lifetest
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
