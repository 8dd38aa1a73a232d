"""Reading [stress], and schemes that name levels."""

import pytest

from lifetest import InputError, Study
from lifetest.planning.rows import fields_of
from lifetest.schemes import read_plan
from tests.stress.studies import ARRHENIUS, PRIOR_ENERGY, PRIORS, SCHEMES, TESTS, VALUES, study

POWER = {"model": "power", "use": 5, "levels": [0, 10], "exponent": 3}
GRID = {"count": 2, "min": 60, "max": 120, "step": 5}
PARTIAL = {"test": {"units": 12, "failures": 7}, "model": PRIORS}


@pytest.mark.parametrize(
    ("tables", "reason"),
    [
        (study(stress={"levels": [100]}), "one level cannot estimate stress.activation_energy"),
        (study(stress={"units": [0, 20, 0]}), "one level cannot estimate"),
        (study(stress={"levels": GRID | {"count": 1}}), "one level cannot estimate"),
        (study(stress={"levels": [-280, 80]}), "stress.levels = -280.*absolute zero"),
        (study(stress={"use": -273.15}), "stress.use.*absolute zero"),
        (study() | {"stress": POWER}, "stress.levels = 0.*above 0"),
        (study(stress={"exponent": 2}), "stress.exponent belongs to model = 'power'"),
        (
            study() | {"stress": {key: ARRHENIUS[key] for key in ("model", "use", "levels")}},
            "energy is missing",
        ),
        (study(stress={"model": "arhenius"}), "Did you mean 'arrhenius'"),
        (study(stress={"activation_enrgy": 1}), "Did you mean 'activation_energy'"),
        (study(stress={"activation_energy": 67.5}), "kJ/mol"),
        (study(stress={"activation_energy": [1]}), "stress.activation_energy"),
        (study(stress=PRIOR_ENERGY), "has a prior, but"),
        (study(model=PRIORS), "is a planning value"),
        (study(stress={"levels": [80, 80]}), "80 twice"),
        (study(stress={"levels": []}), "list from 1 to 8"),
        (study(stress={"levels": {"min": 60}}), "count = 2, min = 60"),
        (study(stress={"levels": GRID | {"step": 0.01}}), "limit of 200 steps"),
        (study(stress={"levels": GRID | {"min": 130}}), "Swap them"),
        (study(stress={"levels": GRID | {"count": 4, "step": 30}}), "more than the 3 in the range"),
        (study(stress={"units": [10, 10]}), "one for each of the 3 levels"),
        (study(stress={"units": [10, 10, 10]}), "adds up to 30"),
        (study(limits={"min_units_per_level": 7}), "needs 21 units"),
        (study(stress={"units": [10, 8, 2]}, limits={"min_units_per_level": 3}), "gives a level 2 units"),
        (study(limits={"min_removed": 10}), "holds at each level"),
        (study({"failures": 1}), "at least 2"),
        (study(units=1001), "limit of 1,000 units"),
        (
            study({"censoring": "sudden-death", "rigs": 4}),
            "cannot be planned with censoring = 'sudden-death'",
        ),
        (study({"censoring": "run-out", "rigs": 4, "run_out": 9}), "cannot be planned with"),
        (study(TESTS["hybrid"] | {"censoring": "adaptive"}), "cannot be planned with"),
        (study(model={"family": "lomax", "scale": "known(2)", "rate": 3}), "rescaled Lomax"),
        (study("type-2", acceleration={"factor": 3}), "both say what stress does"),
        (PARTIAL | {"limits": {"min_units_per_level": 2}}, r"needs a \[stress\] table"),
        (PARTIAL | {"acceleration": {"factor": 3}}, "Give it a prior too"),
        (PARTIAL | {"acceleration": {"factor": "between(0.2, 0.9)"}}, "median should be greater than 1"),
        (PARTIAL | {"acceleration": {"factor": "known(3)"}}, "the test estimates it"),
        (PARTIAL | {"model": VALUES, "acceleration": {"factor": "between(2, 5)"}}, "has a prior, but"),
    ],
)
def test_bad_input_is_refused_with_the_reason(tables, reason):
    with pytest.raises(InputError, match=reason):
        Study(tables)


@pytest.mark.parametrize(
    ("tables", "doubt"),
    [
        (study(stress={"use": 323, "levels": [353, 393]}), "kelvin"),
        (study(stress={"activation_energy": -0.7}), "not accelerated"),
        (PARTIAL | {"acceleration": {"factor": "gamma(3, 1)"}}, "8% to a factor below 1"),
    ],
)
def test_doubtful_input_gets_a_warning(tables, doubt):
    (warning,) = Study(tables).warnings
    assert doubt in warning


def test_one_level_will_do_with_a_prior_and_tables_read_back():
    found = Study(study(model=PRIORS, stress={"levels": [100], "activation_energy": "Normal(0.7,0.1)"}))
    assert Study(found.tables).identity == found.identity
    assert found.identity["stress.activation_energy"] == "normal(0.7, 0.1)"


@pytest.mark.parametrize("test", TESTS)
def test_a_scheme_reads_back_as_it_is_written(test):
    found = Study(study(test))
    plan = read_plan(SCHEMES[test], found)
    assert read_plan(fields_of(found.design, plan).scheme_text, found) == plan


@pytest.mark.parametrize(
    ("tables", "typed", "written"),
    [
        (study("type-2"), "0*4,9//0*3,2", "14 at 80:0*4,9/6 at 120:0*3,2"),
        (study(stress={"levels": [120, 80], "units": [6, 14]}), "1/2", "6 at 120:1/14 at 80:2"),
        (study(stress={"units": [14, 0, 6]}), "2/0/1", "14 at 80:2/6 at 120:1"),
        (study(stress={"levels": GRID}), "6 at 120 / 14 at 75: 3", "14 at 75:3/6 at 120:0"),
        (study(stress={"levels": GRID}), "reverse", "10 at 60:5/10 at 120:5"),
        (
            study({"censoring": "type-1", "removal_times": [9]}, stress={"units": [9, 9, 2]}),
            "none",
            "9 at 80/9 at 100/2 at 120",
        ),
    ],
)
def test_the_ways_to_type_a_scheme(tables, typed, written):
    found = Study(tables)
    assert fields_of(found.design, read_plan(typed, found)).scheme_text == written


@pytest.mark.parametrize(
    ("tables", "typed", "reason"),
    [
        (study(), "1/2/3", "how the units are split"),
        (study("type-2"), "0*8,11", "has 3 levels"),
        (study("type-2", stress={"levels": GRID}), "0,5/0*6,6", "does not name its levels"),
        (study(), "10 at 85:1/10 at 120:1", "nearest is 80"),
        (study(), "10 at 80/10 at 80", "twice"),
        (study(), "10 at 80/3", "some of its levels"),
        (study(), "10 at 80/9 at 120", "19 units in all"),
        (study(), "10 at 80:11/10 at 120", "at most the level's 10"),
        (study("type-2"), "10 at 80:0,5/10 at 120:0*6,3", "accounts for 7"),
        (study("type-2"), "0,8//0,8", "4 counts in all"),
        (study("type-2", stress={"units": [10, 5, 5]}), "0*4,9//0*3,2", "stress.units"),
        (PARTIAL, "12 at 80:0*6,5", r"no \[stress\] table"),
    ],
)
def test_a_scheme_that_does_not_fit_is_refused(tables, typed, reason):
    with pytest.raises(InputError, match=reason):
        read_plan(typed, Study(tables))
