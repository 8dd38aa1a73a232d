"""Checks the options of a demonstration, each alone and against the others."""

import math
from numbers import Real
from typing import Any

from lifetest.demonstration.requirements import MeanLife, Reliability, Requirement
from lifetest.errors import InputError

MOST_RELIABILITY = 0.999_999_999_999
MOST_CHANCE = 0.999_999
LEAST_CHANCE = 0.000_001
MOST_LISTED = 1_000  # allowed failures, in `plans`
TIMES = (1e-15, 1e15)
SHAPES = (0.1, 50.0)


def read_requirement(reliability: Any, at: Any, mean_life: Any, confidence: Any, shape: Any) -> Requirement:
    if (reliability is None) == (mean_life is None):
        raise InputError(
            "Give one requirement: either --reliability, as in --reliability 0.9 --at 100, or --mean-life."
        )
    if confidence is None:
        raise InputError("Say how sure the test must make you, as in --confidence 0.9.")
    confidence = read_chance("--confidence", confidence)
    if shape is not None:
        shape = _read_number("--shape", shape, *SHAPES)
    if reliability is not None:
        reliability = read_chance("--reliability", reliability, MOST_RELIABILITY)
        if at is None and shape is not None:
            raise InputError("--shape needs --at, the time at which the reliability is required.")
        return Reliability(reliability, confidence, read_time("--at", at), shape)

    mean_life = _read_number("--mean-life", mean_life, *TIMES)
    if at is not None:
        raise InputError("--at goes with --reliability. For each unit's time in the test, use --time.")
    if shape not in (None, 1):
        at_mean = math.exp(-(math.gamma(1 + 1 / shape) ** shape))
        raise InputError(
            f"--mean-life takes the rate to be constant, which --shape {shape:g} contradicts. For that "
            f"shape, the same requirement is --reliability {at_mean:.6g} --at {mean_life:.12g} "
            f"--shape {shape:g}."
        )
    return MeanLife(mean_life, confidence)


def read_truth(requirement: Requirement, reliability: Any, mean_life: Any) -> float | None:
    """How good the product is thought to be, in the requirement's terms."""
    for option, value in (("--true-reliability", reliability), ("--true-mean-life", mean_life)):
        if value is not None and option != requirement.true_option:
            raise InputError(
                f"{option} does not go with a required {requirement.quantity}. Use {requirement.true_option}."
            )
    if reliability is not None:
        return read_chance("--true-reliability", reliability, MOST_RELIABILITY)
    return read_time("--true-mean-life", mean_life)


def read_time(option: str, value: Any) -> float | None:
    return None if value is None else _read_number(option, value, *TIMES)


def read_chance(option: str, value: Any, most: float = MOST_CHANCE) -> float:
    if _is_number(value) and 1 < value < 100:
        raise InputError(f"{option} is a fraction, not a percentage. Write {option} {value / 100:.14g}.")
    if _is_number(value) and value in (1, 100):
        raise InputError(f"{option} must be a fraction below 1, such as 0.99: no test gives certainty.")
    return _read_number(option, value, LEAST_CHANCE, most)


def _read_number(option: str, value: Any, least: float, most: float) -> float:
    if not (_is_number(value) and least <= value <= most):
        raise InputError(f"{option} must be a number from {least:.12g} to {most:.12g}, not {value!r}.")
    return float(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
