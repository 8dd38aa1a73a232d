"""A study's own file and its pilot data go through the same reader as a fit's."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import lifetest
from lifetest.data.pilot import pilot_csv
from lifetest.planning.bayes.draws import cached_bank

STUDY = """name = "{name}"
time_unit = "hours"
[test]
units = 6
failures = 3
[model]
family = "exponential"
rate = "gamma(2, 200)"
"""
PILOTS = {
    "exact": "time,status\n20,F\n90,F\n150,S\n",
    "intervals": "lower,upper\n0,20\n20,90\n150,\n",
    "narrower intervals": "lower,upper\n10,20\n20,90\n150,\n",
    "inspections": "inspection,failed,removed\n20,1,2\n90,1,0\n150,0,1\n",
    "entries": "entry,time,status\n10,20,F\n60,90,F\n100,150,S\n",
    "entries beside ends": "entry,lower,upper\n10,10,20\n0,90,90\n100,150,\n0,0,5\n",
    "entries that look like ends": "entry,time,status\n10,20,F\n20,90,F\n150,150,S\n",
}


@pytest.fixture
def study(tmp_path):
    def with_pilot(text):
        (tmp_path / "earlier.csv").write_text(text)
        (tmp_path / "study.toml").write_text(STUDY.format(name="Seal") + 'data = "earlier.csv"\n')
        return lifetest.Study(tmp_path / "study.toml")

    return with_pilot


def test_each_pilot_has_its_own_identity_and_bank(study):
    studies = [study(text) for text in PILOTS.values()]
    assert len({each.identity["model.data"] for each in studies}) == len(PILOTS)
    assert len({cached_bank(each.belief, 64, 1, 0).theta.sum() for each in studies}) == len(PILOTS)


@pytest.mark.parametrize("name", PILOTS)
def test_the_saved_copy_is_the_same_pilot(study, name):
    original = study(PILOTS[name])
    copy = study(pilot_csv(original.belief.pilot))
    assert (copy.identity, copy.warnings) == (original.identity, [])


@pytest.mark.parametrize(
    ("name", "likelihood"),
    [
        ("entries", lambda rate: rate**2 * np.exp(-90 * rate)),
        ("intervals", lambda rate: np.expm1(-20 * rate) * np.expm1(-70 * rate) * np.exp(-170 * rate)),
    ],
)
def test_a_plan_is_scored_under_the_updated_prior(study, tmp_path, name, likelihood):
    """The test is summed up by its total time, so the criterion is a double integral."""
    rate = np.geomspace(1e-6, 0.5, 600)
    total = np.geomspace(0.05, 1e6, 600)[:, None]
    joint = stats.gamma.pdf(rate, 2, scale=1 / 200) * likelihood(rate) * rate
    joint = joint * stats.gamma.pdf(total, 3, scale=1 / rate) * total
    joint /= joint.sum()
    means = joint @ np.log(rate) / joint.sum(axis=1)
    expected = (joint * (np.log(rate) - means[:, None]) ** 2).sum()

    planned = study(PILOTS[name])
    (row,) = lifetest.compare(planned, ["type-2"], workers=0, out=tmp_path / "run")["schemes"]
    assert row["value"] == approx(expected, rel=2e-3)
    assert row["expected_duration"] == approx((joint / rate).sum() * (1 / 6 + 1 / 5 + 1 / 4), rel=0.01)
    assert lifetest.Study(tmp_path / "run" / "study.toml").identity == planned.identity


def test_doubts_about_a_pilot_reach_every_result(study, tmp_path):
    doubtful = study("Thousands of hours,status,Lot\n20,F,a\n90,F,a\n150,S,b\n")
    data = {"time": [5, 8, 9], "removed": [0, 0, 3]}
    for result in (
        lifetest.compare(doubtful, ["type-2"], workers=0),
        lifetest.fit(data, study=doubtful, method="bayes"),
        lifetest.predict(data, study=doubtful),
        lifetest.simulate(doubtful, "type-2", replicates=20, method="mle", workers=0),
    ):
        said = " ".join(result["warnings"])
        assert "Pilot data in earlier.csv: The column 'Lot'" in said and "the study is in hours" in said


@pytest.mark.parametrize(
    "content",
    [
        STUDY.format(name="Подшипник").encode("cp1251"),
        STUDY.format(name="轴承寿命").encode("gbk"),
        STUDY.format(name="Prüfung @").encode().replace(b"@", b"\xb5"),
    ],
)
def test_a_study_that_is_not_unicode_gets_a_warning(tmp_path, content):
    (tmp_path / "study.toml").write_bytes(content)
    (warning,) = lifetest.Study(lifetest.Study(tmp_path / "study.toml")).warnings
    assert "line 1" in warning and "save it as UTF-8" in warning
