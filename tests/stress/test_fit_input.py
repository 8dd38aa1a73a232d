"""The column of levels, their units, and the options that go with them."""

import pytest
from pytest import approx

import lifetest
from lifetest.stress.temperatures import scale_named
from tests.stress.ovens import ARRHENIUS, OVENS

CELSIUS = OVENS["temperature"]
KELVIN, FAHRENHEIT = CELSIUS + 273.15, CELSIUS * 1.8 + 32


def headed(header, levels):
    return OVENS.drop(columns="temperature").assign(**{header: levels})


def fitted(data, **options):
    return lifetest.fit(data, "exponential", **({"interval": "log"} | ARRHENIUS | options))


@pytest.mark.parametrize(
    ("scale", "headers"),
    [
        (
            "K",
            "Temp (K)|T [K]|T/K|temp_k|TempK|TEMPK|Kelvin|Oven K|TK|Stress (\u212a)|absolute temperature",
        ),
        ("°F", "Temp (°F)|Oven (F)|degF|deg_f|TempF|tempf|Fahrenheit|Temp ℉|Temp ºF|level_F|chamberF|F"),
        ("°C", "Oven (C)|temperature (°C)|Celsius|temp_c|Temp ℃|degC"),
        ("°R", "Temp (°R)|Rankine"),
        ("", "temperature|Oven|stress|Tank|Temp of rack|Temp (set)|Oven 2"),
    ],
)
def test_headers_name_their_scale(scale, headers):
    assert {header: scale_named(header, "") for header in headers.split("|")} == dict.fromkeys(
        headers.split("|"), scale
    )


@pytest.mark.parametrize(
    ("header", "levels", "use"),
    [
        ("Temp (K)", KELVIN, "50C"),
        ("Temp (K)", KELVIN, "323.15 K"),
        ("Oven °F", FAHRENHEIT, "122F"),
        ("Oven", FAHRENHEIT.map("{:g} °F".format), "50 °C"),
        ("Oven", CELSIUS.map("{}C".format), 50),
        ("Oven", CELSIUS, "122F"),
    ],
)
def test_temperatures_are_converted(header, levels, use):
    fit = fitted(headed(header, levels), use=use)
    assert fit["quantiles"][0] == approx(fitted(OVENS)["quantiles"][0])
    assert [level["stress"] for level in fit["stress"]["levels"]] == [80, 100, 120]


def test_a_row_of_units_names_the_scale(tmp_path):
    header, *rows = headed("oven", FAHRENHEIT).to_csv(index=False).splitlines()
    (tmp_path / "f.csv").write_text("\n".join([header, "h,,F", *rows]))
    assert fitted(tmp_path / "f.csv", use="50C")["quantiles"][0] == approx(fitted(OVENS)["quantiles"][0])


def test_other_relations_take_levels_as_they_are():
    fit = fitted(headed("swing (K)", CELSIUS), stress_model="power")
    assert (fit["stress"]["unit"], fit["stress"]["levels"][0]["stress"]) == ("K", 80)


def test_levels_and_coefficients_that_look_like_another_unit_get_a_warning():
    assert "in kelvin" in " ".join(fitted(headed("temperature", KELVIN)).warnings)
    assert "in kelvin" in " ".join(fitted(headed("temperature", KELVIN), use=323).warnings)
    assert "kelvin" not in " ".join(fitted(headed("Temp (°C)", KELVIN), use=323).warnings)
    assert "kJ/mol" in " ".join(fitted(OVENS, prior={"activation_energy": 6}).warnings)


@pytest.mark.parametrize(
    ("data", "options", "reason"),
    [
        (headed("Temp (K)", KELVIN), {}, "--use 50C or --use 50K"),
        (headed("Temp (F)", FAHRENHEIT), {"use": 122}, "--use 122C or --use 122F"),
        (headed("Voltage (kV)", CELSIUS), {}, "does not look like a temperature"),
        (headed("1000/T (K)", 1000 / KELVIN), {}, "does not look like a temperature"),
        (headed("oven", CELSIUS - 400), {}, "level -320, but no temperature lies at or below absolute zero"),
        (OVENS, {"use": -300}, "absolute zero"),
        (headed("load", CELSIUS - 80), {"stress_model": "power"}, "level 0, but .* must be above 0"),
        (OVENS, {"stress_model": "power", "use": 0}, "must be above 0"),
        (headed("load (kN)", CELSIUS), {"stress_model": "power", "use": "5 N"}, "one unit"),
        (OVENS[CELSIUS == 100], {}, "one level cannot estimate the activation energy"),
        (OVENS[CELSIUS == 100], {"method": "bayes", "interval": None}, "one level cannot"),
        (OVENS, {"use": None}, "as in --use 50"),
        (OVENS, {"use": "warm"}, "must be a level"),
        (OVENS, {"use": "50 X"}, "no unit of temperature"),
        (OVENS, {"use": float("nan")}, "finite"),
        (OVENS, {"stress_model": None}, "--stress-model arrhenius"),
        (OVENS, {"stress_model": "arhenius"}, "arrhenius"),
        (OVENS, {"stress_column": "none"}, "need levels"),
        (OVENS, {"prior": {"exponent": 2}}, "belongs to --stress-model power"),
        (OVENS, {"prior": {"activation_energy": 67}}, "kJ/mol"),
        (OVENS, {"interval": "exact"}, "does not exist under this stress relation"),
        (headed("x1", CELSIUS), {}, "Name it with --stress-column"),
        (OVENS.assign(humidity=85), {}, "could be in"),
        (headed("oven", ["hot"] * 24), {}, "row 0.*not a level"),
        (headed("oven", [None, *CELSIUS[1:]]), {}, "row 0.*missing"),
        (headed("oven", ["80 C"] * 12 + ["373 K"] * 12), {}, "row 12.*another unit"),
        ({"time": range(1, 102), "oven": range(101)}, {}, "limit is 100"),
        (OVENS.assign(arm="use"), {"group_column": "arm"}, "Keep one"),
    ],
)
def test_refusals(data, options, reason):
    with pytest.raises(lifetest.InputError, match=reason):
        fitted(data, **options)


def test_a_family_that_stress_cannot_rescale_is_refused():
    with pytest.raises(lifetest.InputError, match="rescaled Lomax life"):
        lifetest.fit(OVENS, "lomax", prior={"scale": 100}, **ARRHENIUS)


@pytest.mark.parametrize("data", [OVENS, headed("x1", CELSIUS), headed("oven", CELSIUS.map("{} °C".format))])
def test_an_unused_column_that_may_be_a_stress_names_the_option(data):
    (warning,) = lifetest.read_data(data).warnings
    assert f"--stress-column {data.columns[-1]}" in warning


def test_a_second_stress_is_not_passed_over():
    (warning,) = lifetest.read_data(OVENS.assign(volts=[5, 9] * 12), stress_column="temperature").warnings
    assert "'volts' was not used" in warning and "takes one stress" in warning


def test_each_level_has_its_own_inspections_and_units():
    sheet = {
        "inspection": [100, 400, 50, 400],
        "failed": [1, 2, 3, None],
        "removed": [0, 7, 1, None],
        "temperature (°C)": [80, 80, 120, 120],
    }
    with pytest.raises(lifetest.InputError, match="how many units are on it at each level"):
        lifetest.read_data(sheet, stress_column=True, units=19)
    data = lifetest.read_data(sheet, stress_column=True, units=[10, 9])
    cool, hot = data.groups
    assert data.running == (0, 5) and (hot.units, hot.duration) == (9, 50)
    assert cool.last_alive[cool.failed > 0].tolist() == [0, 100]
    again = lifetest.read_data(data.to_frame(), stress_column=True)
    assert (again.levels, again.level_unit, again.units, again.failures) == ((80, 120), "°C", 19, 6)


def test_steps_restart_at_each_level_of_a_half_filled_sheet():
    sheet = {
        "step": [1, 2, 1, 2],
        "time": [90, None, 10, 30],
        "removed": [1, 4, 0, 2],
        "stress": [2, 2, 5, 5],
    }
    data = lifetest.read_data(sheet, stress_column=True, now=120)
    assert data.running == (5, 0) and [group.duration for group in data.groups] == [120, 30]
    assert len(data.warnings) == 1
