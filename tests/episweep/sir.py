"""A user's model file, small enough that every stage takes a moment."""

from episweep import Calendar, Model, Parameter, Setting, Uniform, sqrt, where


class Sir(Model):
    """SIR by the week, with a shutdown that costs output."""

    calendar = Calendar("2020-02-02", days_per_step=7)
    welfare_outcome = "welfare"

    horizon = Setting(52, "Number of weeks", valid=(1, 1000))
    population = Parameter(10e6, "Number of people", unit="people")
    r0 = Parameter(2, "Basic reproduction number", valid=(0, 5), plausible=Uniform(1.5, 2.6))
    ifr = Parameter(0.01, "Deaths per infection", valid=(0, 1), plausible=Uniform(0.002, 0.02))
    shut = Parameter(0, "Share of contacts cut", valid=(0, 1))
    shut_from = Parameter(12, "Start of the shutdown", unit="week")
    scale = Parameter(1, "Below 0, the solve is not finite")

    def initial(p):
        return dict(S=1 - 1e-4, I=1e-4, D=0)

    def step(p, now, t):
        now.cut = where(t >= p.shut_from, p.shut, 0)
        new = 0.5 * p.r0 * (1 - now.cut) * now.S * now.I * sqrt(p.scale)
        return dict(S=now.S - new, I=0.5 * now.I + new, D=now.D + 0.5 * p.ifr * now.I)

    def series(p, now, t):
        return dict(deaths=now.D, infected=now.I, output=1 - 0.4 * now.cut**2 - 0.2 * now.I)

    def outcomes(p, run):
        lost = 1 - run.output.mean()
        return dict(
            deaths_per_1000=1000 * run.deaths[-1],
            output_loss_first_year=lost,
            welfare=-100 * (lost + 15 * run.deaths[-1]),
        )

    def rules(p):
        return {"the shutdown starts within the horizon": p.shut_from <= p.horizon}
