import pytest

import lifetest
from lifetest.starters import JOBS


@pytest.mark.parametrize("job", JOBS)
def test_each_starting_study_is_valid_and_quiet(job, tmp_path):
    study = lifetest.Study(lifetest.init(tmp_path / "study.toml", job=job.upper()))
    assert not study.warnings
    assert study.text.startswith("# ")


@pytest.mark.parametrize("job", ["inspected", "sudden-death", "run-out"])
def test_a_starting_study_plans_without_warnings(job, tmp_path):
    result = lifetest.plan(lifetest.init(tmp_path / "study.toml", job=job), workers=0)
    assert result.recommended.feasible
    assert not result.warnings


def test_an_unknown_job_is_refused_before_a_file_is_written(tmp_path):
    with pytest.raises(lifetest.InputError, match="Did you mean 'inspected'"):
        lifetest.init(tmp_path / "study.toml", job="inspection")
    assert not list(tmp_path.iterdir())
