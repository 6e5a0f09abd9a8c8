"""A small epidemic with an economy, which the tests give to episweep as a user's model file."""

import os
from pathlib import Path

from episweep.solvers import Calendar, Model, Parameter, Quantity, Setting, Uniform, sqrt, where

if witness := os.environ.get("TOY_WITNESS"):
    Path(witness).touch()


class Toy(Model):
    """SIR, with a shutdown that costs output."""

    caveat = "This toy is a reconstruction of nothing."
    calendar = Calendar("2020-02-02", days_per_step=7)
    welfare_outcome = "welfare_pct"

    horizon = Setting(60, "Number of weeks", valid=(1, 1000))
    population = Parameter(10e6, "Number of people", unit="people")
    r0 = Parameter(2, "Basic reproduction number", valid=(0, 5), plausible=Uniform(1.2, 2.6))
    ifr = Parameter(0.01, "Deaths per infection", valid=(0, 1), plausible=Uniform(0.001, 0.02))
    seed = Parameter(1e-4, "Share infected at first", valid=(0, 1))
    shut = Parameter(0, "Share of contacts cut", valid=(0, 1))
    shut_from = Parameter(16, "Start of the shutdown", unit="week")
    sound = Parameter(1, "Below 0, the solve is not finite")

    quantities = {"welfare_pct": Quantity("Welfare", "% of consumption")}

    def initial(p):
        return dict(S=1 - p.seed, I=p.seed, D=where(p.sound < 0, sqrt(p.sound), 0))

    def step(p, now, t):
        now.cut = where(t >= p.shut_from, p.shut, 0)
        new = 0.5 * p.r0 * (1 - now.cut) * now.S * now.I
        return dict(S=now.S - new, I=0.5 * now.I + new, D=now.D + 0.5 * p.ifr * now.I)

    def series(p, now, t):
        return dict(deaths=now.D, infected=now.I, output=1 - 0.4 * now.cut**2 - 0.2 * now.I)

    def outcomes(p, run):
        lost = 1 - run.output[:52].mean()
        return dict(
            deaths_per_1000=1000 * run.deaths[-1],
            output_loss_first_year=lost,
            welfare_pct=-100 * (lost + 15 * run.deaths[-1]),
        )

    def flags(p, run):
        return dict(epidemic_not_over=run.infected[-1] > 1e-3)
