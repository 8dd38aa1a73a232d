"""What a fit's report adds to its estimates: what they say about wear-out, and how other families fit."""

import numpy as np

from lifetest.families import FAMILIES
from lifetest.fitting.fitted import Fitted
from lifetest.fitting.peaks import free_parameters, highest_log_likelihood
from lifetest.prose import capitalised
from lifetest.results.curves import Ageing, Rival


def ageing(fitted: Fitted) -> Ageing | None:
    """The family's verdict at the estimates. It is in doubt if one parameter's limit would change it."""
    family, parameters = fitted.family, fitted.result.parameters

    def working(name: str, value: float | None) -> float:
        if value is None:
            return np.nan
        return value if family.kind(name) == "signed" else float(np.log(max(value, 0.0)))

    theta = [working(name, parameters[name].estimate) for name in family.parameters]
    if np.isnan(theta).any():
        return None
    verdict = family.ageing(theta)
    if len(theta) == 1:
        return Ageing(verdict, assumed=True, in_doubt=False)
    in_doubt = False
    for index, name in enumerate(family.parameters):
        sets_scale_only = family.point_keys and index == len(theta) - 1
        for limit in () if sets_scale_only else (parameters[name].lower, parameters[name].upper):
            moved = [*theta[:index], working(name, limit), *theta[index + 1 :]]
            # A missing limit leaves the question open. All coefficients at 0 would be no model.
            in_doubt |= limit is None or (bool(np.isfinite(moved).any()) and family.ageing(moved) != verdict)
    return Ageing(verdict, assumed=False, in_doubt=in_doubt)


def rivals(fitted: Fitted) -> list[Rival]:
    """The fitted family and those that need no constant, best first by AIC."""
    others = [
        family()
        for family in FAMILIES.values()
        if family.always_compared and family.constant in (None, *family.parameters)
    ]
    own = fitted.family
    found = []
    for family in [own, *(other for other in others if type(other) is not type(own))]:
        peak = highest_log_likelihood(family, fitted.data)
        if peak is not None:
            known = "".join(f", {name} {value:g}" for name, value in family.known.items())
            aic = 2 * free_parameters(family, fitted.data) - 2 * peak
            found.append(Rival(capitalised(family.title) + known, peak, aic, is_fitted=family is own))
    return sorted(found, key=lambda rival: rival.aic)
