"""Reads --prior, as a prior for the hazard that the requirement caps."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.demonstration.evidence import ConjugateGamma, Evidence, Posterior
from lifetest.demonstration.requirements import Requirement
from lifetest.errors import InputError, choose
from lifetest.priors import Gamma, Kind, Prior, parse_setting

PriorSource = str | Sequence[str] | Mapping[str, str] | None
Quantiles = Callable[[Floats], Floats]  # the log of a hazard, at normal scores

_NAMES = ("reliability", "rate", "mean_life", "scale", "life")
_NUMBER = r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_EXAMPLES = '--prior "rate=gamma(2, 1400)" or --prior "reliability=between(0.85, 0.99)"'


def stated_prior(source: PriorSource) -> str | None:
    """The one prior, as NAME=SPEC."""
    if isinstance(source, Mapping):
        source = [f"{name}={spec}" for name, spec in source.items()]
    if source is None:
        return None
    texts = list(source) if isinstance(source, list | tuple) else [source]
    if len(texts) > 1:
        raise InputError(f"--prior: give one prior, not {len(texts)}. The shape is fixed, by --shape.")
    return str(texts[0]).strip() if texts else None


def read_evidence(stated: str, requirement: Requirement) -> Evidence:
    match = re.fullmatch(rf"([A-Za-z][\w -]*?)\s*(?:\({_NUMBER}\))?\s*=\s*(.+)", stated)
    if not match:
        raise InputError(f"--prior {stated!r}: write NAME=SPEC, as in {_EXAMPLES}.")
    if match[1].lower() in ("shape", "beta"):
        raise InputError("--prior: a demonstration takes the shape as known. Give it as --shape.")
    name = choose("--prior", match[1], _NAMES)
    where = float(match[2]) if match[2] else None
    spec = match[3]
    if name == "reliability":
        return Posterior(requirement.most_hazard, _from_reliability(spec, where, requirement))

    if name == "life" and not (where and where < 1):
        raise InputError('--prior life: say which life it is, as in --prior "life(0.1)=between(800, 1500)".')
    if name != "life" and where is not None:
        raise InputError(f"--prior {name}({where:g}): write {name} without brackets.")
    at, shape = _weibull(requirement, f"a prior for {name}")
    prior = _distribution(spec, "positive" if name == "rate" else "time", name)
    if name == "rate":
        if isinstance(prior, Gamma) and requirement.pools_time:
            return ConjugateGamma(requirement.most_hazard, prior.shape, prior.rate)
        return Posterior(requirement.most_hazard, lambda z: prior.log_quantile(z) + shape * math.log(at))

    # The cumulative hazard that a unit has gathered at the age which the prior is about.
    if where:
        gathered = -math.log1p(-where)
    else:
        gathered = math.gamma(1 + 1 / shape) ** shape if name == "mean_life" else 1.0
    return Posterior(
        requirement.most_hazard,
        lambda z: math.log(gathered) + shape * (math.log(at) - prior.log_quantile(-z)),
    )


def _from_reliability(spec: str, when: float | None, requirement: Requirement) -> Quantiles:
    if when is None and requirement.pools_time:
        raise InputError('--prior reliability: say at what time, as in "reliability(100)=between(0.8, 0.9)".')
    shift = 0.0
    if when is not None and when != requirement.weibull()[0]:
        if not 0 < when < math.inf:
            raise InputError(f"--prior reliability({when:g}): the time must be above 0.")
        at, shape = _weibull(requirement, "a prior for the reliability at another time than --at")
        shift = shape * (math.log(at) - math.log(when))
    if re.match(r"beta\s*\(", spec, re.IGNORECASE):
        beta = _beta(spec)
        return lambda z: beta(z) + shift
    prior = _distribution(spec, "probability", "reliability")
    return lambda z: np.log(-np.log(np.minimum(prior.quantile(-z), 1))) + shift


def _beta(spec: str) -> Quantiles:
    """The usual prior for pass-or-fail tests: as if so many units had survived, and so many had failed."""
    match = re.fullmatch(rf"beta\s*\({_NUMBER},{_NUMBER}\)", spec, re.IGNORECASE)
    survived, failed = (float(match[1]), float(match[2])) if match else (0.0, 0.0)
    if not (1e-3 <= survived <= 1e9 and 1e-3 <= failed <= 1e9):
        raise InputError(f"--prior reliability = {spec!r}: write beta(a, b), with both from 0.001 to 1e9.")

    def log_hazard(scores: Floats) -> Floats:
        # Whichever of R and 1 − R is small is the one that a float holds precisely.
        failing = _beta_quantile(failed, survived, scores)
        hazard = -np.log1p(-failing)
        mostly = failing > 0.5
        hazard[mostly] = -np.log(_beta_quantile(survived, failed, -scores[mostly]))
        return np.log(hazard)

    return log_hazard


def _beta_quantile(a: float, b: float, scores: Floats) -> Floats:
    # SciPy's inverse can fail in tails that are thinner still.
    tail = np.maximum(special.ndtr(-np.abs(scores)), 1e-60)
    low = scores < 0
    quantile = np.empty_like(scores)
    quantile[low] = special.betaincinv(a, b, tail[low])
    quantile[~low] = special.betainccinv(a, b, tail[~low])
    return quantile


def _weibull(requirement: Requirement, subject: str) -> tuple[float, float]:
    at, shape = requirement.weibull()
    if at is None or shape is None:
        raise InputError(
            f"--prior: {subject} needs --at and --shape. Give them, or state the prior for the required "
            'reliability itself, as in --prior "reliability=between(0.85, 0.99)".'
        )
    return at, shape


def _distribution(spec: str, kind: Kind, name: str) -> Prior:
    setting = None if re.fullmatch(_NUMBER, spec) else parse_setting(spec, kind, f"--prior {name}")
    if not isinstance(setting, Prior):
        raise InputError(
            f"--prior {name} = {spec!r} leaves nothing to show. Give a range, such as between(low, high). "
            "One value that you expect goes in --true-reliability or --true-mean-life."
        )
    return setting
