"""A demonstration at a raised stress is the plain one, on a faster clock."""

import pytest
from pytest import approx

from lifetest import InputError, demonstrate

DOUBLED = {"stress_model": "power", "use": 10, "stress": 20, "coefficient": 3}
HOT = {"stress_model": "arrhenius", "use": 40, "stress": 85, "coefficient": 0.5}
RELIABILITY = {"reliability": 0.9, "at": 800, "confidence": 0.9}
MEAN_LIFE = {"mean_life": 600, "confidence": 0.8}


@pytest.mark.parametrize(
    "options",
    [
        RELIABILITY,
        RELIABILITY | {"units": 30},
        RELIABILITY | {"shape": 2, "units": 12},
        RELIABILITY | {"shape": 2, "time": 400, "prior": "reliability=beta(18, 2)"},
        RELIABILITY | {"shape": 2, "time": 1600, "units": 12},
        MEAN_LIFE | {"true_mean_life": 1500, "min_chance_of_passing": 0.8},
        MEAN_LIFE | {"time": 80, "prior": "rate=gamma(2, 1400)"},
        MEAN_LIFE | {"units": 4},
    ],
)
def test_only_the_times_in_the_test_change(options):
    plain = demonstrate(**options)
    hot = demonstrate(**options | DOUBLED | ({"time": options["time"] / 8} if "time" in options else {}))
    assert hot["acceleration_factor"] == approx(8) and "acceleration_factor" not in plain.to_dict()
    assert "at stress 20" in hot["answer"]
    for key in ("plans", "wrong_shape"):
        for fast, slow in zip(hot[key], plain[key], strict=True):
            assert fast == approx(
                {name: value / 8 if "time" in name else value for name, value in slow.items()}
            )


def test_a_lower_coefficient_gives_the_confidence_of_the_same_test_under_it():
    options = RELIABILITY | DOUBLED | {"shape": 2, "time": 150}
    result = demonstrate(**options)
    lower = demonstrate(**options | {"coefficient": 2, "units": result["plans"][0]["units"]})
    expected = {"coefficient": 2, "acceleration_factor": 4, "confidence": lower["plans"][0]["confidence"]}
    assert result["stress"]["if_lower"] == approx(expected)
    assert "holds only to time 400" in repr(demonstrate(**RELIABILITY, **DOUBLED))


def test_the_time_that_the_requirement_is_worth_needs_no_shape():
    assert demonstrate(**RELIABILITY, **DOUBLED, time=100)["plans"][0]["units"] == 22


def test_temperatures_may_name_their_scale():
    other = demonstrate(**MEAN_LIFE, **HOT | {"use": "104F", "stress": "358.15 K"})
    assert other["stress"] == demonstrate(**MEAN_LIFE, **HOT)["stress"]


def test_doubtful_levels_get_a_warning():
    assert "slower" in demonstrate(**MEAN_LIFE, **HOT | {"stress": 20}).warnings[0]
    assert "kelvin" in demonstrate(**MEAN_LIFE, **HOT | {"use": 313, "stress": 358}).warnings[0]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        (MEAN_LIFE | {"stress": 85}, "also needs --stress-model, --use, --coefficient"),
        (MEAN_LIFE | HOT | {"use": -274}, "absolute zero"),
        (MEAN_LIFE | HOT | {"stress": "358K"}, "--use 40C or --use 40K"),
        (MEAN_LIFE | HOT | {"coefficient": 48}, "kJ/mol"),
        (MEAN_LIFE | HOT | {"coefficient": float("inf")}, "must be a number"),
        (MEAN_LIFE | DOUBLED | {"use": 0}, "must be above 0"),
        (RELIABILITY | DOUBLED | {"time": 800}, "worth 100 at stress 20"),
        (RELIABILITY | DOUBLED | {"at": None}, "needs --at"),
    ],
)
def test_refusals(options, reason):
    with pytest.raises(InputError, match=reason):
        demonstrate(**options)
