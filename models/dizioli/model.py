"""The equations of `dizioli`. Arrays run over the unconstrained and the constrained.

Stocks are shares of the whole population: susceptible (h); asymptomatic and pre-symptomatic,
untested (au, su) or tested (ak, sk); sick (s); recovered, unaware (ru) or aware (rk); dead (d).
"""

import numpy as np

from episweep.models.dizioli.outputs import QUANTITIES
from episweep.models.dizioli.parameters import DizioliParameters
from episweep.models.dizioli.recipe import RECIPE
from episweep.solvers import (
    Anderson,
    Calendar,
    Named,
    Now,
    Real,
    Run,
    Time,
    Unknown,
    clip,
    log,
    maximum,
    minimum,
    where,
)

_US_POPULATION = 330e6


class Dizioli(DizioliParameters):
    """A reconstruction: people who do not know whether they are infected, and what tests are worth.

    The unconstrained cut work and leisure when the risk rises. The constrained cannot.
    """

    citation = (
        "Dizioli and Pinheiro (2020), Information and Inequality in the Time of a Pandemic, IMF "
        "Working Paper 20/188"
    )
    caveat = (
        "The default of dizioli is a reconstruction, not a replication: the paper's Table 2 gives "
        "no epidemic, so four values are inferred from its printed results."
    )
    calendar = Calendar("2020-02-02", days_per_step=7)
    solver = Anderson(depth=5, damping=0.7, retry_damping=0.2)
    quantities = QUANTITIES
    fit = RECIPE

    def initial(p) -> Named:
        seed = p.sizes * p.initial_infected
        return dict(
            h=p.sizes - seed,
            au=p.asymptomatic_share * seed,
            su=(1 - p.asymptomatic_share) * seed,
            **dict.fromkeys(("ak", "sk", "s", "ru", "rk", "d"), np.zeros(2)),
            carriers_last_week=0,
            carriers_before_that=0,
        )

    def flow(p, work: Real, leisure: Real) -> Real:
        outside = p.alpha * log(1 + p.wage * work) + (1 - p.alpha) * log(1 + leisure)
        return outside + p.home_utility * (1 - work - leisure)

    def choose_hours(p, now: Now) -> None:
        """The hours of the unconstrained who are unsure of their state, and each group's risk."""
        lagged = where(p.contagion_lag == 1, now.carriers_last_week, now.carriers_before_that)
        prevalence = where(p.contagion_lag == 0, now.carriers, lagged) / maximum(now.h.sum(), 1e-12)
        at_work = p.match_scale * prevalence ** (1 - p.zeta)
        at_leisure = p.match_scale * p.leisure_scale_ratio * prevalence ** (1 - p.chi)
        most_work, most_leisure = now.allowed * p.normal_work, now.allowed * p.normal_leisure
        constrained = p.constrained_exposure * (at_work * most_work + at_leisure * most_leisure)

        # This keeps the risk a probability, and linear in hours.
        damped = 1 / maximum(at_work * p.normal_work + at_leisure * p.normal_leisure, 1)
        at_work, at_leisure = damped * at_work, damped * at_leisure
        now.unsure = (now.h + now.au + now.su + now.ru)[0]
        belief = now.h[0] / maximum(now.unsure, 1e-30)
        price = p.behaviour * p.beta * maximum(now.gap, 0) * belief
        work = p.alpha / (p.home_utility + price * at_work) - 1 / p.wage
        leisure = (1 - p.alpha) / (p.home_utility + price * at_leisure) - 1
        now.work, now.leisure = clip(work, 0, most_work), clip(leisure, 0, most_leisure)
        now.risk = minimum(
            np.array([at_work * now.work + at_leisure * now.leisure, constrained]), 1
        )

    def step(p, now: Now, t: Time) -> Named:
        testing = (t >= p.test_start) & (t < p.test_end)
        now.viral = where(testing, p.viral_test_rate, 0)
        now.antibody = where(testing, p.antibody_test_rate, 0)
        now.allowed = where(
            (t >= p.lockdown_start) & (t < p.lockdown_end), 1 - p.lockdown_intensity, 1
        )
        now.carriers = (now.au + now.su).sum()
        p.choose_hours(now)
        now.icu_demand = 1e5 * p.icu_need * now.s.sum()
        strain = minimum(now.icu_demand / (p.icu_beds_per_100k * p.overload_full_load), 1)
        raised = p.normal_death_rate * (1 + (p.overload_death_multiplier - 1) * strain**2)
        now.dying = minimum(raised, p.sick_exit)
        new = now.risk * now.h
        return dict(
            h=(1 - now.risk) * now.h,
            au=maximum(1 - p.recovery_untested - now.viral, 0) * now.au
            + p.asymptomatic_share * new,
            ak=(1 - p.recovery_tested) * now.ak + now.viral * now.au,
            su=maximum(1 - p.onset_untested - now.viral, 0) * now.su
            + (1 - p.asymptomatic_share) * new,
            sk=(1 - p.onset_tested) * now.sk + now.viral * now.su,
            s=(1 - p.sick_exit) * now.s + p.onset_untested * now.su + p.onset_tested * now.sk,
            ru=(1 - now.antibody) * now.ru + p.recovery_untested * now.au,
            rk=now.rk
            + (p.sick_exit - now.dying) * now.s
            + now.antibody * now.ru
            + p.recovery_tested * now.ak,
            d=now.d + now.dying * now.s,
            carriers_last_week=now.carriers,
            carriers_before_that=now.carriers_last_week,
        )

    # R is the value of an aware recovered person. Every other value is its shortfall from R, which
    # avoids cancellation.

    @property
    def flow_at_home(p) -> Real:
        return p.home_utility + np.array([0, p.alpha * log(1 + p.benefit)])

    @property
    def settled(p) -> Named:
        """The values with no risk and no policy."""
        beta, normal, none = p.beta, p.flow(p.normal_work, p.normal_leisure), np.zeros(2)
        R, confined = normal / (1 - beta), normal - p.flow_at_home
        death = beta * p.normal_death_rate * (p.death_cost + R)
        S = (confined + p.sick_cost + death) / (1 - beta * (1 - p.sick_exit))
        return dict(
            R=R,
            H=none,
            AU=none,
            RU=none,
            S=S,
            SK=(confined + beta * p.onset_tested * S) / (1 - beta * (1 - p.onset_tested)),
            SU=beta * p.onset_untested * S / (1 - beta * (1 - p.onset_untested)),
            AK=confined / (1 - beta * (1 - p.recovery_tested)),
        )

    def terminal(p, now: Now) -> Named:
        # The paper's last week is a full step, so things settle one week after the horizon.
        return p.backward(now, Now(p.settled))

    def unknowns(p) -> dict[str, Unknown]:
        guess = (1 - p.asymptomatic_share) * p.settled["SU"][0]
        return dict(gap=Unknown(guess, scale=1 + abs(guess)))

    def backward(p, now: Now, ahead: Now) -> Named:
        beta, theta, mu, tested = p.beta, p.recovery_untested, p.onset_untested, now.viral
        free = p.flow(now.allowed * p.normal_work, now.allowed * p.normal_leisure)
        shielding = np.array([free - p.flow(now.work, now.leisure), 0])
        confined = free - p.flow_at_home
        gap = p.asymptomatic_share * ahead.AU + (1 - p.asymptomatic_share) * ahead.SU - ahead.H
        death = now.dying * (p.death_cost + ahead.R)
        return dict(
            R=free + beta * ahead.R,
            H=shielding + beta * (ahead.H + now.risk * gap),
            AU=shielding
            + beta * (tested * ahead.AK + theta * ahead.RU + (1 - tested - theta) * ahead.AU),
            SU=shielding + beta * (tested * ahead.SK + mu * ahead.S + (1 - tested - mu) * ahead.SU),
            RU=shielding + beta * (1 - now.antibody) * ahead.RU,
            AK=confined + beta * (1 - p.recovery_tested) * ahead.AK,
            SK=confined + beta * (p.onset_tested * ahead.S + (1 - p.onset_tested) * ahead.SK),
            S=confined + p.sick_cost + beta * (death + (1 - p.sick_exit) * ahead.S),
            gap=gap[0],
        )

    def series(p, now: Now, t: Time) -> Named:
        work = now.work / p.normal_work
        full_time = now.rk.sum() + (now.h + now.au + now.su + now.ru)[1]
        now.slack = (now.allowed < 1) & (work < now.allowed - 1e-9)
        now.reached = now.au + now.ak + now.su + now.sk + now.s + now.ru + now.rk + now.d
        return dict(
            deaths=now.d.sum(),
            infected=(now.au + now.ak + now.su + now.sk + now.s).sum(),
            output=now.unsure * work + now.allowed * full_time,
            circulating=now.carriers,
            sick=now.s.sum(),
            susceptible=now.h.sum(),
            icu_demand_per_100k=now.icu_demand,
            work_unconstrained=work,
            death_rate=now.dying,
        )

    def outcomes(p, run: Run) -> Named:
        def by_group(name: str, values: Real) -> Named:
            return {f"{name}_unconstrained": values[0], f"{name}_constrained": values[1]}

        per_head = where(p.sizes > 0, 1 / maximum(p.sizes, 1e-300), 0)
        normal = p.normal_death_rate
        return dict(
            deaths_per_1000=1000 * run.deaths[-1],
            ever_infected=1 - run.susceptible[-1],
            peak_infected=run.infected.max(),
            peak_time=run.infected.argmax(),
            peak_circulating=run.circulating.max(),
            peak_circulating_time=run.circulating.argmax(),
            peak_icu_demand_per_100k=run.icu_demand_per_100k.max(),
            output_loss_first_year=1 - run.output[:52].mean(),
            output_loss_two_years=2 * (1 - run.output[:104].mean()),
            output_trough=1 - run.output.min(),
            output_trough_time=run.output.argmin(),
            work_drop_unconstrained=1 - run.work_unconstrained.min(),
            **by_group("ever_infected", per_head * run.reached[104]),
            **by_group("dead", per_head * run.d[104]),
            us_deaths_year1=_US_POPULATION * run.deaths[52],
            us_deaths_year2=_US_POPULATION * run.deaths[104],
            peak_death_multiplier=where(normal > 0, run.death_rate.max() / normal, 0),
            lockdown_slack_time=where(run.slack.max() > 0, run.slack.argmax(), -1),
            **by_group("value_loss", run.start.H),
            r0_implied=p.match_scale * p.cases_per_match,
        )
