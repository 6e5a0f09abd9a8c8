import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit

from episweep.gpukernels.derivatives import pull_back
from episweep.gpukernels.graph import ONE, Tier, symbol, walk
from episweep.gpukernels.traced import Traced, logistic, newton, shortcut, where
from tests.gpukernels.evaluating import X, Y, evaluate, graphs, program_of

RANDOM = np.random.default_rng(0)
ELEMENTARY = graphs(
    [lambda x, y, f=f: f(x) for f in (np.exp, np.expm1, np.log, np.floor, np.sqrt)]
    + [lambda x, y: x**y]
)

SMOOTH = [
    lambda x, y: (x - y) / (x * y + 3) - x**3 + y**-2 + x**0.25 + 2**y + x**y,
    lambda x, y: np.exp(-x * y) + np.log(x) * np.sqrt(y) + np.expm1(x) + np.log1p(y),
    lambda x, y: np.tanh(x - y) + np.hypot(x, y) + np.log2(x) + np.log10(y) + np.exp2(x),
    lambda x, y: np.sin(20 * x) + np.cos(-9 * y) + logistic(x) + expit(y) + np.square(x),
    lambda x, y: np.maximum(x, y) + 2 * np.minimum(x, 1) + abs(x - y) + np.clip(y, 0.5, 2),
    lambda x, y: np.where((x > 1) & ~(y >= 2) | (x == y), x * y, -y) + (x <= y) * x + (x != y),
    lambda x, y: x % 0.7 + y // 0.3 + np.ceil(x) + np.sign(x - y) + np.heaviside(x - 1, 0.5),
    lambda x, y: np.interp(x, [0.5, 1, 2], [1, 4, 2]) + np.sum(np.exp(np.array([x, y]))),
    lambda x, y: np.dot(x * np.arange(3), np.cumsum(y + np.ones(3))) + np.max(x * np.arange(2)),
    lambda x, y: ((x * np.eye(2) + 1) @ (y * np.ones(2))).mean() + np.prod(x + np.arange(2)),
]
POINTS = RANDOM.uniform(0.2, 3, (2, 200))


def ulps(found, exact):
    return np.abs(found - exact) / np.spacing(np.abs(exact).astype(float))


def test_exp_expm1_and_log_are_within_two_ulp():
    x = np.r_[RANDOM.uniform(-700, 700, 20_000), RANDOM.normal(0, 1, 20_000), 1e-11, -1e-200]
    exp, expm1, *_ = evaluate(ELEMENTARY, x)
    assert ulps(exp, np.exp(x.astype(np.longdouble))).max() < 2
    assert ulps(expm1, np.expm1(x.astype(np.longdouble))).max() < 2
    x = np.r_[np.exp(RANDOM.uniform(-740, 700, 20_000)), RANDOM.uniform(0.5, 2, 20_000)]
    assert ulps(evaluate(ELEMENTARY, x)[2], np.log(x.astype(np.longdouble))).max() < 2


def test_extreme_arguments_give_what_numpy_gives():
    x = np.array([0, -1, np.inf, -np.inf, np.nan, 709.7, 710, -744, -800, 5e-324, 1e300, -2.5, 3])
    with np.errstate(all="ignore"):
        expected = [f(x) for f in (np.exp, np.expm1, np.log, np.floor, np.sqrt)]
    assert_allclose(evaluate(ELEMENTARY, x)[:5], expected, rtol=1e-15)


def test_a_power_of_zero_is_exact_and_has_a_finite_slope():
    assert_array_equal(evaluate(ELEMENTARY, 0, [0.85, 0, -1])[5], [0, 1, np.inf])
    assert_array_equal(evaluate(pull_back([(ELEMENTARY[5], ONE)], [X, Y]), 0, [0.85]), 0)


def test_numpy_functions_on_traced_values_agree_with_numpy():
    expected = [[function(x, y) for x, y in POINTS.T] for function in SMOOTH]
    assert_allclose(evaluate(graphs(SMOOTH), *POINTS), expected, rtol=1e-12, atol=1e-13)


def test_derivatives_equal_central_differences():
    slopes = [slope for node in graphs(SMOOTH) for slope in pull_back([(node, ONE)], [X, Y])]
    h = 1e-6
    expected = [
        [(f(x + dx, y + dy) - f(x - dx, y - dy)) / (2 * h) for x, y in POINTS.T]
        for f in SMOOTH
        for dx, dy in ((h, 0), (0, h))
    ]
    assert_allclose(evaluate(slopes, *POINTS), expected, rtol=1e-6, atol=1e-6)


def cube_root(x, y):
    return newton(lambda root: root**3 - x, start=1 + 0 * x, steps=8, unless=x == 1)


def test_newton_finds_the_root_and_its_slope_even_where_it_is_skipped():
    (root,) = graphs([cube_root])
    x = np.array([1, 1, 0.5, 2, 1, 5])
    found, slope = evaluate([root, *pull_back([(root, ONE)], [X])], x)
    assert_allclose(found, np.cbrt(x), rtol=1e-15)
    assert_allclose(slope, np.cbrt(x) / x / 3, rtol=1e-14)
    assert cube_root(5.0, 0) == pytest.approx(np.cbrt(5))


def test_a_shortcut_guards_only_the_work_that_nothing_else_needs():
    def guarded(x, y):
        shared, own = np.sqrt(x), np.exp(y)
        return shared + shortcut(y == 0, shared, shared * own) * shortcut(y == 0, 1, own**2)

    before, inside = program_of(graphs([guarded])).body.split("if (!all(")
    assert "sqrt" in before and "exp" not in before and inside.count("exp(") == 1
    y = np.r_[np.zeros(64), 1, np.zeros(5)]  # vectors in which all, and only some, may skip
    assert_allclose(evaluate(graphs([guarded]), 4, y)[0], 2 + 2 * np.exp(3 * y), rtol=1e-15)


def test_slow_factors_are_grouped_so_that_they_are_computed_once():
    rate, days = (Traced(symbol("parameter", name, Tier.DRAW)) for name in ("rate", "days"))
    flow = (rate * Traced(X) / days * 3).node
    assert [node.op for node in walk([flow]) if node.tier == Tier.FORWARD] == ["symbol", "mul"]


def test_plain_numbers_stay_plain():
    assert where(True, 1.0, 2.0) == 1 and shortcut(False, 1.0, 2.0) == 2 and logistic(0.0) == 0.5
