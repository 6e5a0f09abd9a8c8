"""Small models whose results are known in closed form."""

import math

from episweep.solvers import Instead, Model, Parameter, Setting, Unknown


def sine(x):
    """Taylor's series, good to 1e-9 from -pi to pi."""
    return sum((-1) ** k * x ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(11))


class Ishigami(Model):
    horizon = Setting(1)
    x1, x2, x3 = Parameter(0), Parameter(0), Parameter(0)
    a, b = Parameter(7), Parameter(0.1)

    def initial(p):
        return dict(y=sine(p.x1) * (1 + p.b * p.x3**4) + p.a * sine(p.x2) ** 2)

    def step(p, now, t):
        return dict(y=now.y)

    def series(p, now, t):
        return dict(level=now.y)

    def outcomes(p, run):
        return dict(y=run.level[-1], b_again=p.b)


class Decay(Model):
    """infected = start * exp(-rate * t). A draw with a rate above 3 is invalid."""

    horizon = Setting(20)
    steps_per_day = Setting(1)
    with_bonus = Setting(True)
    rate = Parameter(0.1, "Rate of decay", valid=(0, 3), unit="per day")
    start = Parameter(1.0)
    idle = Parameter(0.0, unit="days")
    lifetime = Instead(of="rate", by=lambda p: 1 / p.lifetime)

    @property
    def substeps(p):
        return p.steps_per_day

    def initial(p):
        return dict(x=p.start)

    def rates(p, now, t):
        return dict(x=-p.rate * now.x)

    def series(p, now, t):
        more = dict(twice=2 * now.x) if p.with_bonus else {}
        return dict(infected=now.x, deaths=p.start - now.x, **more)

    def outcomes(p, run):
        more = dict(bonus=p.start + 1) if p.with_bonus else {}
        return dict(left=run.infected[-1], total=p.start + 10 * p.rate, **more)

    def flags(p, run):
        return dict(slow=p.rate < 0.1)


class Loop(Model):
    """An equilibrium, price = slope * price**2 + 1, which exists only if slope <= 1/4."""

    horizon = Setting(3)
    slope = Parameter(0.1)

    def initial(p):
        return dict(x=0.0)

    def unknowns(p):
        return dict(price=Unknown(1.0))

    def step(p, now, t):
        return dict(x=now.price)

    def backward(p, now, ahead):
        return dict(price=p.slope * now.price**2 + 1)

    def series(p, now, t):
        return dict(level=now.x)

    def outcomes(p, run):
        return dict(last=run.level[-1])
