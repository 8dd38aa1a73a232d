import platform
import re

import numba
import numpy as np
import pytest
from scipy import special

from lifetest.kernels import elementary
from lifetest.kernels.compiling import routine
from lifetest.kernels.lanes import gather, load, pick, store


def compiled(function):
    @numba.njit
    def apply(values, out):
        for row in range(len(values) // 16):
            store(out, row, function(load(values, row)))

    return apply


def applied(function, values):
    out = np.empty_like(values)
    compiled(function)(values, out)
    return out


WIDE = np.linspace(-35, 35, 1600)


@pytest.mark.parametrize(
    ("name", "points", "twin", "relative", "absolute"),
    [
        ("exp", 19 * WIDE, np.exp, 2e-10, 0),
        ("exp2", -abs(WIDE), np.exp2, 3e-7, 0),
        ("rough_exp2", -abs(WIDE), np.exp2, 3e-4, 0),
        ("log", np.exp(19 * WIDE), np.log, 0, 1e-11),
        ("normal_survival", np.linspace(-35, 8, 1600), lambda x: special.ndtr(-x), 2e-6, 0),
        ("normal_log_survival", WIDE, lambda x: special.log_ndtr(-x), 0, 5e-7),
        ("chance_of_failure", np.exp(WIDE), lambda x: -np.expm1(-x), 1e-8, 0),
        ("softplus", WIDE, lambda x: np.logaddexp(0, x), 1e-6, 0),
    ],
)
def test_polynomials_match_the_library(name, points, twin, relative, absolute):
    np.testing.assert_allclose(applied(getattr(elementary, name), points), twin(points), relative, absolute)


def test_normal_scores_invert_the_distribution_function():
    scores = np.linspace(-35, 4, 1600)
    found = applied(routine(lambda p: elementary.normal_score(p, 1.0 - p)), special.ndtr(scores))
    np.testing.assert_allclose(found, scores, atol=1e-7)


def test_exp_saturates():
    found = applied(elementary.exp, np.array([-np.inf, -1e5, 1e5, np.inf] * 4))
    assert ((found[:2] > 0) & (found[:2] < 1e-300)).all()
    assert ((found[2:4] > 1e300) & np.isfinite(found[2:4])).all()


def test_lookups_stay_inside_their_tables():
    @numba.njit
    def look_up(table, indices, out):
        store(out, 0, gather(table, load(indices, 0)))
        store(out, 1, pick(table, load(indices, 0)))

    table, out = np.arange(48.0).reshape(3, 16), np.empty((2, 16))
    look_up(table, np.array([0, 1, 2, 47, 48, 1e30, -5, np.nan] * 2), out)
    assert out[0, :8].tolist() == [0, 1, 2, 47, 47, 47, 0, 0]
    assert out[1, :8].tolist() == [0, 17, 34, 35, 36, 37, 6, 7]


def test_exp_and_log_are_vector_instructions_with_no_calls():
    apply = compiled(routine(lambda x: elementary.log(1.0 + elementary.exp(x))))
    apply(WIDE, np.empty_like(WIDE))
    assembly = apply.inspect_asm(apply.signatures[0])
    packed = r"(fmadd\d+|mul)pd" if platform.machine() in ("x86_64", "AMD64") else r"fmla|fmul"
    assert len(re.findall(packed, assembly)) >= 20
    assert not re.search(r"\b_?(exp|log)\b", assembly)
