"""A user's model file whose best policies are known in closed form."""

from episweep.solvers import Calendar, Control, Model, Parameter, Setting, sqrt, where


class Dial(Model):
    """`x` should equal a + b, `y` should be 0.3, and the path should rise from 0.5 by `a`."""

    calendar = Calendar("2020-01-01", days_per_step=1)
    welfare_outcome = "aim"

    horizon = Setting(11, "Number of days")
    a = Parameter(0.1)
    b = Parameter(0.1)
    noise = Parameter(0, "Changes nothing")
    x = Parameter(0, valid=(0, 1))
    y = Parameter(0.3, valid=(0, 1))
    cliff = Parameter(9, "Beyond this x the solve is not finite")
    reach = Parameter(1, "An x beyond this, and ten times a, is flagged")
    start = Parameter(0, "First day of a closure", unit="day", valid=(0, 11))
    end = Parameter(0, "First day after it", unit="day", valid=(0, 11))
    closure = Parameter(0, "It pays on the days 3 to 6, and costs on all others")

    def rules(p):
        return {"start is not after end": p.start <= p.end}

    def controls(p):
        return dict(effort=Control(0.5, (0, 2)))

    def initial(p):
        return dict(miss=0, gain=where(p.x > p.cliff, sqrt(p.cliff - p.x), 0))

    def step(p, now, t):
        pay = p.closure * t.during(p.start, p.end) * where((t >= 3) & (t < 7), 1, -1)
        return dict(miss=now.miss + (now.effort - 0.5 - p.a * t / 10) ** 2, gain=now.gain + pay)

    def series(p, now, t):
        return dict(exposure=p.a * t / 11 - p.x, deaths=1e-6 * p.a * (t - now.gain / 10))

    def flags(p, run):
        return dict(overreach=p.x > 10 * p.a + p.reach)

    def outcomes(p, run):
        return dict(
            aim=run.gain[-1] - (p.x - p.a - p.b) ** 2 - (p.y - 0.3) ** 2,
            harvest=p.a * p.x - p.x**2 / 2,
            tracking=run.start.miss - run.miss[-1],
            deaths_per_1000=10 * p.a * (3 - p.x - 2 * p.y),
            output_loss_first_year=(p.x**2 + p.y**2) / 10,
        )
