"""The sentences and tables of a fit at levels of stress."""

from lifetest import digits
from lifetest.prose import capitalised
from lifetest.reports.analysis import words
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.estimates import RatioTest
from lifetest.results.fit import FamilyFit
from lifetest.results.stress_fit import StressFit

LEVELS = "Levels of stress"
SEPARATE = "Each level fitted alone"


def findings(fit: FamilyFit) -> list[str]:
    """The coefficient, and what the tests of the fit's two assumptions found."""
    stress = fit.stress
    if stress is None:
        return []
    coefficient = fit.parameters[stress.coefficient]
    shown, unit = words.cells(coefficient), f" {stress.coefficient_unit}".rstrip()
    value = f"about {shown.estimate.text}{unit} ({shown.span})"
    if coefficient.known:
        value = f"taken to be exactly {digits.given(coefficient.estimate or 0)}{unit}"
    fastest = max(stress.levels, key=lambda level: level.acceleration_factor.estimate or 0)
    factor = words.cells(fastest.acceleration_factor).estimate.text
    speed = f", so units age {factor} times as fast at {fastest.name}" if fastest.stress != stress.use else ""
    relation = f"the {stress.title} relation"
    return [
        f"The {stress.coefficient_title} is {value}{speed}.",
        f"{_verdict(relation, stress.relation, stress.untested.get('relation'), fit.level)} "
        f"{_verdict('a common shape', stress.common_shape, stress.untested.get('common_shape'), fit.level)}",
    ]


def notes(stress: StressFit | None) -> list[str]:
    if stress is None:
        return []
    note = f"The estimates describe life at {stress.use_name}, with {stress.formula}."
    if not stress.levels[0].stress <= stress.use <= stress.levels[-1].stress:
        note += " That level lies outside those tested. The intervals take the relation to hold that far."
    return [note]


def test_notes(stress: StressFit | None) -> list[str]:
    if stress is None:
        return []
    tests = {
        f"the relation against {stress.relation_rival}": stress.relation,
        "a common shape against a separate fit for each level that has one": stress.common_shape,
    }
    return [
        f"The likelihood-ratio test of {what}: chi-square {test.statistic:,.2f} on "
        f"{digits.plural(test.degrees_of_freedom, 'degree')} of freedom."
        for what, test in tests.items()
        if test
    ]


def levels_table(fit: FamilyFit, stress: StressFit, unit: str | None) -> Table:
    lives = [Column(words.in_unit(words.life_name(life.p), unit)) for life in fit.quantiles[:2]]
    rows = []
    for level in stress.levels:
        factor = level.acceleration_factor
        speed = words.cell(factor.estimate, 4) if factor.se == 0 else words.with_interval(factor)
        failed = Cell(f"{level.failures:,} of {level.units:,}", level.failures)
        rows.append(
            [Cell(capitalised(level.name)), failed, speed, *map(words.with_interval, level.quantiles[:2])]
        )
    return Table(
        [Column("Level", False), Column("Failed", key="failures"), Column("Acceleration factor"), *lives],
        rows,
    )


def separate_fits(fit: FamilyFit, unit: str | None) -> dict[str, tuple[Table, str]]:
    """A table with its note, by heading. There is none unless two levels have a fit of their own."""
    fits = {
        level.name: level.separate for level in (fit.stress.levels if fit.stress else ()) if level.separate
    }
    if len(fits) < 2:
        return {}
    names = list(next(iter(fits.values())).parameters)
    titles = [words.in_unit(name, unit if fit.parameters[name].is_time else None) for name in names]
    titles += [words.in_unit(words.life_name(life.p), unit) for life in fit.quantiles[:2]]
    rows = [
        [
            Cell(capitalised(level)),
            *(words.cell(value, 3) for value in own.parameters.values()),
            *map(words.with_interval, own.quantiles[:2]),
        ]
        for level, own in fits.items()
    ]
    note = (
        "By maximum likelihood, with log-Wald intervals, and with no relation assumed. A level with too few "
        "failures has no row, but its units count in the fit under the relation."
    )
    return {SEPARATE: (Table([Column("Level", False), *map(Column, titles)], rows), note)}


def _verdict(claim: str, test: RatioTest | None, why_not: str | None, level: float) -> str:
    if test is None:
        return f"{capitalised(claim)} is not tested, since {why_not}."
    stance = "speak against" if test.p_value < 1 - level else "do not contradict"
    return f"The data {stance} {claim} ({digits.p_value(test.p_value)})."
