"""Small models whose answers are known in closed form."""

import numpy as np

from episweep import Anderson, Control, Model, Parameter, Setting, Unknown, exp, log


class Decay(Model):
    """x' = -rate (1 + swing t) x."""

    rate = Parameter(1.0, valid=(0, 100))
    swing = Parameter(0.0)
    horizon = Setting(4)
    parts = Setting(1)

    @property
    def substeps(p):
        return p.parts

    def initial(p):
        return dict(x=1)

    def rates(p, now, t):
        return dict(x=-p.rate * (1 + p.swing * t) * now.x)

    def series(p, now, t):
        return dict(x=now.x)

    def outcomes(p, run):
        return dict(last=run.x[-1], early=run.x[:3].sum() + p.swing**2)


class Scalar(Model):
    """At every step, u = offset + slope u + bend u^2."""

    offset, slope, bend = Parameter(1.0), Parameter(0.5), Parameter(0.0)
    horizon = Setting(3)

    def initial(p):
        return dict(total=0)

    def unknowns(p):
        return dict(u=Unknown(0))

    def step(p, now, t):
        return dict(total=now.total + now.u)

    def backward(p, now, ahead):
        return dict(u=p.offset + p.slope * now.u + p.bend * now.u**2)

    def series(p, now, t):
        return dict(u=now.u)


class Unaccelerated(Scalar):
    solver = Anderson(depth=0, max_iterations=40, retry_damping=0.1, retry_iterations=300)


class Saver(Model):
    """Eats a share of a cake each step, for log utility."""

    patience = Parameter(0.9, valid=(0.01, 1))
    most = Parameter(0.99)
    horizon = Setting(12)
    chooses = Setting(True)

    def initial(p):
        return dict(cake=1, utility=0)

    def controls(p):
        return dict(bite=Control(0.05, (1e-4, p.most), free=p.chooses))

    def step(p, now, t):
        enjoyed = exp(t * log(p.patience)) * log(now.bite * now.cake)
        return dict(cake=(1 - now.bite) * now.cake, utility=now.utility + enjoyed)

    def series(p, now, t):
        return dict(bite=now.bite)

    def objective(p, run):
        return run.utility[-1] + p.patience**p.horizon * log(run.cake[-1])

    @staticmethod
    def best_bites(patience):
        return 1 / np.cumsum(patience[:, None] ** np.arange(13), axis=1)[:, :0:-1]


class Anxious(Model):
    """An equilibrium whose backward step is not linear in the value ahead."""

    fear = Parameter(2.0)
    spread = Parameter(0.6)
    horizon = Setting(15)
    solver = Anderson(tolerance=1e-12)

    def initial(p):
        return dict(ill=0.1 * p.spread)

    def unknowns(p):
        return dict(dread=Unknown(0))

    def controls(p):
        return dict(curfew=Control(0, (0, 1)))

    def step(p, now, t):
        now.out = (1 - now.curfew) / (1 + p.fear * now.dread)
        return dict(ill=now.ill * (0.7 + p.spread * now.out * (1 - now.ill)))

    def terminal(p, now):
        return dict(loss=p.fear * now.ill)

    def backward(p, now, ahead):
        loss = now.ill + (1 - now.out) ** 2 / 10 + 0.9 * log(1 + ahead.loss)
        return dict(loss=loss, dread=ahead.loss * now.ill)

    def series(p, now, t):
        return dict(ill=now.ill)

    def outcomes(p, run):
        return dict(welfare=p.objective(run))

    def objective(p, run):
        return -p.spread * run.start.loss - run.ill.max()
