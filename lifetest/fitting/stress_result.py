"""The part of a fit's result that is about its levels of stress, and the warnings that go with it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from lifetest import digits
from lifetest.data import Data
from lifetest.engine.maximum import Maximum
from lifetest.families import Family
from lifetest.fitting.peaks import FEW_FAILURES, peak_of
from lifetest.fitting.quantities import Estimates, Quantity, natural_values, parameter, working_values
from lifetest.fitting.stress_checks import Checks
from lifetest.fitting.words import joined
from lifetest.results.estimates import Estimate, Life, RatioTest
from lifetest.results.stress_fit import LevelFit, SeparateFit, StressFit
from lifetest.stress.scaling import Scaling


def describe(
    scaling: Scaling,
    family: Family,
    data: Data,
    quantities: Sequence[Quantity],
    found: Estimates,
    level: float,
) -> StressFit:
    """`found` has the estimates of `quantities`, and `level` is that of their intervals."""
    relation, checks = scaling.relation, Checks(family, data)
    levels = []
    for stress, sample, maximum in zip(data.levels, data.groups, checks.separate, strict=True):
        here = {each: found.fields(column) for column, each in enumerate(quantities) if each.level == stress}
        lives = [Life(p=each.at, **fields) for each, fields in here.items() if each.kind == "quantile"]
        factor = here.get(Quantity("acceleration", scaling=scaling, level=stress))
        if factor is None:
            certain = math.exp(scaling.log_speed([0.0], stress))
            factor = {"estimate": certain, "se": 0.0, "lower": certain, "upper": certain}
        levels.append(
            LevelFit(
                stress=stress,
                units=int(sample.units),
                failures=int(sample.failures),
                acceleration_factor=Estimate(**factor),
                quantiles=lives,
                separate=_separate(maximum, [life.p for life in lives], level) if maximum else None,
                name=scaling.in_words(stress),
            )
        )
    tests = {"common_shape": checks.common_shape(), "relation": checks.relation()}
    made = {name: test for name, test in tests.items() if isinstance(test, RatioTest)}
    return StressFit(
        model=relation.name,
        coefficient=relation.parameter,
        use=relation.use,
        unit=data.level_unit or None,
        levels=levels,
        common_shape=made.get("common_shape"),
        relation=made.get("relation"),
        untested={name: test for name, test in tests.items() if isinstance(test, str)},
        use_name=scaling.in_words(relation.use),
        title=relation.title,
        formula=relation.formula,
        coefficient_title=relation.coefficient_title,
        coefficient_unit=relation.coefficient_unit,
        axis_title=relation.heading() if relation.level_unit else data.columns.get("stress", "stress"),
        relation_rival=checks.relation_rival,
    )


def cautions(scaling: Scaling, result: StressFit, coefficient: Estimate, level: float) -> Iterator[str]:
    title = f"the {result.title} relation"
    few = [each.name for each in result.levels if each.failures < FEW_FAILURES]
    rough = (
        f" With fewer than {FEW_FAILURES} failures at {joined(few)}, the p-value is only rough."
        if few
        else ""
    )
    if (test := result.common_shape) and test.p_value < 1 - level:
        yield (
            f"The shape differs between levels ({digits.p_value(test.p_value)}), though the fit takes it to "
            "be the same. Units may fail in another way at some level, so lives at the use level are in "
            f"doubt. Look at the probability plot, and at the failed units.{rough}"
        )
    if (test := result.relation) and test.p_value < 1 - level:
        given = "" if scaling.known is None else f" with this {result.coefficient_title}"
        yield (
            f"The data speak against {title}{given} ({digits.p_value(test.p_value)}), so lives at the use "
            "level are in doubt. Try another relation, or leave out a level at which units fail in another "
            f"way.{rough}"
        )
    if scaling.known is not None or coefficient.estimate is None:
        return
    yield from scaling.relation.doubts((), coefficient.estimate)
    if coefficient.upper is not None and coefficient.upper < 0:
        yield f"The {result.coefficient_title} is below 0: life is longer at higher levels. Check them."
    elif coefficient.lower is None or coefficient.lower <= 0:
        yield (
            f"The interval of the {result.coefficient_title} includes 0, so the data do not show that stress "
            "shortens life."
        )


def _separate(maximum: Maximum, fractions: Sequence[float], level: float) -> SeparateFit:
    """Its lives have log-Wald intervals."""
    family = maximum.likelihood.family
    parameters = [parameter(family, name) for name in family.reported]
    quantities = [*parameters, *(Quantity("quantile", at=p) for p in fractions)]
    working, se = maximum.estimate(lambda theta: working_values(quantities, family, theta))
    margin = special.ndtri((1 + level) / 2) * se
    estimate, lower, upper = natural_values(
        quantities, np.array([working, working - margin, working + margin])
    )
    found = Estimates(estimate, estimate * se, lower, upper)
    return SeparateFit(
        parameters={each.name: estimate[0, column] for column, each in enumerate(parameters)},
        quantiles=[Life(p=p, **found.fields(column)) for column, p in enumerate(fractions, len(parameters))],
        log_likelihood=peak_of(maximum),
    )
