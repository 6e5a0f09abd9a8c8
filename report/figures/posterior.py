"""A parameter's posterior over its prior."""

import numpy as np
from matplotlib.axes import Axes

from episweep.report import palette
from episweep.report.blocks import Cell, Key, Panel
from episweep.report.figures.canvas import SMALL, log_axis, panel, value_axis
from episweep.solvers.distributions import Distribution, Floats

POSTERIOR_KEYS = (
    Key("Posterior", "band", palette.BLUE, 0.7),
    Key("Prior", "dash", palette.INK),
)
_BINS = 28


def posterior_panel(draws: Floats, prior: Distribution, log_scale: bool, title: Cell) -> Panel:
    """Histograms of the posterior `draws` and of the prior, on one scale and the prior's range."""
    prior_draws = prior.quantile((np.arange(20_000) + 0.5) / 20_000)
    # An unbounded prior is cut at 1 in 500 either side.
    low, high = np.where(np.isfinite(prior.support), prior.support, prior_draws[[40, -41]])
    low = prior_draws[40] if log_scale and low <= 0 else low
    low, high = min(low, draws.min()), max(high, draws.max())
    if not low < high:
        low, high = low - 0.5, high + 0.5
    log_scale = log_scale and low > 0
    edges = (np.geomspace if log_scale else np.linspace)(low, high, _BINS + 1)
    after, before = (np.histogram(x, edges)[0] / x.size for x in (draws, prior_draws))

    def draw(axes: Axes) -> None:
        axes.stairs(after, edges, fill=True, color=palette.BLUE, alpha=0.7)
        axes.stairs(before, edges, baseline=None, color=palette.INK, linestyle="--", linewidth=1)
        # A flat posterior is drawn low, so that a glance tells it from a peaked one.
        axes.set(xlim=(low, high), ylim=(0, max(1.05 * after.max(), 3 * before.max())), yticks=[])
        if log_scale:
            axes.set_xscale("log")
            log_axis(axes.xaxis, 0.95 * low, 1.05 * high)
        else:
            value_axis(axes.xaxis)

    return panel(draw, title, f"Prior and posterior of {title}", (SMALL[0], 105))
