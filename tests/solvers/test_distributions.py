import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from episweep import Beta, InputError, LogNormal, LogUniform, Normal, Triangular, Uniform, Values

SHARES = np.linspace(0, 1, 101)


@pytest.mark.parametrize(
    ("ours", "scipys"),
    [
        (Uniform(2, 5), stats.uniform(2, 3)),
        (LogUniform(0.1, 1000), stats.loguniform(0.1, 1000)),
        (Normal(1, 2), stats.norm(1, 2)),
        (LogNormal(3, 0.5), stats.lognorm(0.5, scale=3)),
        (Beta(2, 5, 1, 3), stats.beta(2, 5, 1, 2)),
        (Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
    ],
)
def test_quantiles_equal_scipys(ours, scipys):
    assert_allclose(ours.quantile(SHARES), scipys.ppf(SHARES), rtol=1e-12)
    assert_allclose(ours.support, scipys.support())


def test_listed_values_are_equally_likely():
    drawn = Values((5, 1, 3)).quantile((np.arange(300) + 0.5) / 300)
    assert [list(each) for each in np.unique(drawn, return_counts=True)] == [[1, 3, 5], [100] * 3]


@pytest.mark.parametrize(
    ("kind", "arguments"),
    [
        (Uniform, (2, 1)),
        (Uniform, (0, np.inf)),
        (LogUniform, (0, 1)),
        (Normal, (0, 0)),
        (LogNormal, (-1, 1)),
        (Beta, (0, 1)),
        (Triangular, (0, 2, 1)),
        (Values, ((),)),
    ],
)
def test_impossible_arguments_are_bad_input(kind, arguments):
    with pytest.raises(InputError):
        kind(*arguments)
