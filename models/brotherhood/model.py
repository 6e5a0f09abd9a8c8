"""The equations of `brotherhood`. Arrays run over the young and the old, as shares of each age.

People are healthy (h), feverish with a cold (fh) or with Covid (fi), known to be infected (i),
asymptomatic (a), seriously ill (s) or recovered (r). q is a feverish person's belief in Covid.
"""

import numpy as np

from episweep.models.brotherhood.choices import choose
from episweep.models.brotherhood.outputs import QUANTITIES
from episweep.models.brotherhood.parameters import BrotherhoodParameters
from episweep.models.brotherhood.recipe import RECIPE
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
    expm1,
    maximum,
    where,
)

_WAKING_HOURS = 112
_GDP_PER_HEAD_MILLIONS = 20.54e6 / 328.2e6  # the United States, as in the authors' program
_HEALTH = ("h", "fh", "fi", "i", "a", "r", "s")
_POLICIES = ("test_young", "test_old", "quarantine", "shelter_young", "shelter_old")
_BASELINE = dict(
    dict.fromkeys(_POLICIES, 0),
    behaviour=1,
    young_as_old=0,
    mixing_share=0,
    partial_equilibrium=False,
)


class Brotherhood(BrotherhoodParameters):
    """Young and old people weigh time outside against the risk of infection.

    A fever may be Covid or a cold until a test tells. Policy is testing, quarantine, and orders to
    shelter by age.
    """

    citation = (
        "Brotherhood, Kircher, Santos and Tertilt (2020), An Economic Model of the Covid-19 "
        "Epidemic: The Importance of Testing and Age-Specific Policies, CEPR DP14695"
    )
    calendar = Calendar("2020-02-02", days_per_step=7)
    solver = Anderson(depth=5, damping=0.7, restart=False)
    quantities = QUANTITIES
    welfare_outcome = "value_healthy"
    fit = RECIPE

    @property
    def normal_outside(p) -> Real:
        return choose(p, p.home_weight, 0, 1).outside

    def initial(p) -> Named:
        seed, none = p.initial_infected * np.ones(2), np.zeros(2)
        colds = (1 - seed) * p.cold_rate * p.normal_outside
        return dict(
            h=1 - seed - colds,
            fh=colds,
            fi=(1 - p.asymptomatic_share) * seed,
            a=p.asymptomatic_share * seed,
            cases=seed,
            **dict.fromkeys(("i", "s", "r", "dead", "tested", "q", "tested_share"), none),
        )

    def unknowns(p) -> dict[str, Unknown]:
        settled = p.settled
        cost = p.beta * (1 - p.asymptomatic_share) * (settled["r"] - settled["i"])
        return dict(
            infection_cost=Unknown(cost, scale=1 + abs(cost)),
            cold_cost=Unknown(np.zeros(2)),  # from mistaking a cold for Covid, per hour outside
            mild_hours=Unknown(p.normal_outside),  # time outside of the mildly infected
        )

    def face_the_risk(p, now: Now) -> None:
        mild = (now.fi + now.i + now.a) * clip(now.mild_hours, 0, 1)
        contacts = p.sizes * (mild + p.icu_contact * now.s)
        crowding = p.space ** (2 * p.mixing_loss_power - 1)
        met = (1 - p.mixing_share) * contacts.sum() + p.mixing_share * crowding * contacts
        beds = p.icu_beds_per_100k / 1e5
        now.unserved = 1 - beds / maximum(p.total(now.s), beds)
        if p.partial_equilibrium:
            world = now.with_(young_as_old=0, partial_equilibrium=False)
            now.risk, now.exposure, now.feared_unserved = world.risk, world.exposure, world.unserved
        else:
            # expm1, because a long lockdown takes the risk down to 1e-11 and a wave grows from it.
            now.risk = -expm1(-p.transmission * met)
            now.exposure, now.feared_unserved = contacts.sum(), now.unserved

    def step(p, now: Now, t: Time) -> Named:
        p.face_the_risk(now)
        now.xi = np.array([p.test_young, p.test_old]) * t.during(p.test_start, p.test_end)
        ordered = np.array([p.shelter_young, p.shelter_old]) * t.during(
            p.shelter_start, p.shelter_end
        )
        now.order = p.order_weight(ordered)
        now.order_infected = maximum(now.order, p.order_weight(p.quarantine))

        weight, care, useful = p.home_weight + now.order, p.behaviour * p.altruism, p.useful_time
        cost = p.behaviour * (now.risk * now.infection_cost + now.cold_cost)
        choices = dict(
            healthy=choose(p, weight, cost, useful),
            feverish=choose(p, weight + care * now.q, (1 - now.q) * cost, useful),
            infected=choose(p, p.home_weight + maximum(now.order_infected, care), 0, useful),
            recovered=choose(p, weight, 0, useful),
        )
        now.chosen = choices
        m_h, m_f, m_i, m_r = (choice.outside for choice in choices.values())
        now.home_hours = _WAKING_HOURS * (1 - m_h)
        outside = (now.h + now.a) * m_h + (now.fh + now.fi) * m_f + now.i * m_i + now.r * m_r
        now.work = (useful / p.normal_outside * outside)[0]

        sigma, xi, survive, phi = p.asymptomatic_share, now.xi, p.survival, p.icu_recovery
        delta = p.death_with_bed + (p.death_without_bed - p.death_with_bed) * now.unserved
        at_risk = now.h * m_h + now.fh * m_f
        caught, cold, ill = at_risk * now.risk, p.cold_rate * at_risk, now.fi + now.i
        return dict(
            h=survive * (now.h + now.fh - caught - (1 - xi) * cold),
            fh=survive * (1 - xi) * cold,
            fi=survive * (1 - xi) * (1 - sigma) * caught,
            i=survive * xi * (1 - sigma) * caught,
            a=survive * sigma * caught,
            s=survive * (p.severe * ill + (1 - phi) * (1 - delta) * now.s),
            r=survive * (now.r + now.a + (1 - p.severe) * ill + phi * now.s),
            dead=now.dead + survive * (1 - phi) * (delta * now.s),
            cases=now.cases + survive * caught,
            tested=survive * xi * ((1 - sigma) * caught + cold),
            q=(1 - sigma) * now.risk / ((1 - sigma) * now.risk + p.cold_rate),
            tested_share=xi,
        )

    def ill_value(p, recovered: Real, serious: Real) -> Real:
        severe = p.believed(p.severe)
        return p.beta * (1 - severe) * recovered + p.beta * severe * serious

    @property
    def settled(p) -> Named:
        """Lifetime utility by state of health, with no risk and no policy."""
        well = choose(p, p.home_weight, 0, p.useful_time).utility / (1 - p.beta)
        stays = (1 - p.icu_recovery) * (1 - p.believed(p.death_with_bed))
        serious = p.beta * p.icu_recovery * well / (1 - p.beta * stays)
        careful = choose(p, p.home_weight + p.behaviour * p.altruism, 0, p.useful_time)
        infected = careful.utility + p.altruism * careful.log_home + p.ill_value(well, serious)
        return dict(dict.fromkeys(_HEALTH, well), s=serious, i=infected)

    def terminal(p, now: Now) -> Named:
        # V guides choices, and counts an order as a taste for home. W is welfare, and does not.
        return {f"{kind}_{state}": value for kind in "VW" for state, value in p.settled.items()}

    def earlier_values(p, now: Now, ahead: Now, kind: str) -> tuple[Named, Real, Real]:
        """The values of one kind, and the costs of infection and of a cold that they imply."""
        h, fh, fi, i, a, r, s = (getattr(ahead, f"{kind}_{state}") for state in _HEALTH)
        healthy, feverish, infected, recovered = now.chosen.values()
        sigma, xi, phi, counted = p.asymptomatic_share, now.xi, p.icu_recovery, kind == "V"
        order = counted * now.order
        strictness = p.altruism + counted * maximum(now.order_infected - p.altruism, 0)
        infection_cost = p.beta * ((1 - sigma) * (h - fi + xi * (fi - i)) + sigma * (h - a))
        cold_cost = p.beta * (1 - xi) * p.cold_rate * (h - fh)
        loss, ill = now.risk * infection_cost + cold_cost, p.ill_value(r, s)
        with_bed, without = p.believed(p.death_with_bed), p.believed(p.death_without_bed)
        survives = 1 - with_bed - (without - with_bed) * now.feared_unserved
        well = healthy.utility + order * healthy.log_home
        fever = feverish.utility + order * feverish.log_home
        values = dict(
            h=well + p.beta * h - healthy.outside * loss,
            fh=fever + p.beta * h - feverish.outside * loss,
            fi=fever + p.altruism * feverish.log_home + ill,
            i=infected.utility + strictness * infected.log_home + ill,
            a=well + p.beta * r,
            r=recovered.utility + order * recovered.log_home + p.beta * r,
            s=p.beta * (phi * r + (1 - phi) * survives * s),
        )
        return {f"{kind}_{state}": v for state, v in values.items()}, infection_cost, cold_cost

    def backward(p, now: Now, ahead: Now) -> Named:
        values, infection_cost, cold_cost = p.earlier_values(now, ahead, "V")
        m_h, m_f, m_i, _ = (choice.outside for choice in now.chosen.values())
        with_fever = m_f + now.tested_share * (m_i - m_f)
        return dict(
            **values,
            **p.earlier_values(now, ahead, "W")[0],
            infection_cost=infection_cost,
            cold_cost=cold_cost,
            mild_hours=p.asymptomatic_share * m_h + (1 - p.asymptomatic_share) * with_fever,
        )

    def series(p, now: Now, t: Time) -> Named:
        deaths = p.total(now.dead)
        return dict(
            deaths=deaths,
            infected=p.total(now.fi + now.i + now.a + now.s),
            output=now.work,
            serious=p.total(now.s),
            icu_demand_per_100k=1e5 * p.total(now.s),
            tests=p.total(now.tested),
            home_hours_young=now.home_hours[0],
            home_hours_old=now.home_hours[1],
            old_death_share=_ratio(100 * p.old_share * now.dead[1], deaths),
        )

    def outcomes(p, run: Run) -> Named:
        end = p.horizon - 1  # the paper's last week
        peak, infected, serious = (
            run.exposure[: p.horizon],
            run.infected[: p.horizon],
            run.s[: p.horizon],
        )
        ever_infected, early = p.total(run.cases[end]), [p.total(run.cases[t]) for t in range(3)]
        growth = where(early[1] > early[0], (early[2] - early[1]) / (early[1] - early[0]), 1)
        in_care = p.survival / (p.icu_exit * p.survival + 1 - p.survival)
        spread = p.normal_outside + p.icu_contact * (1 - p.asymptomatic_share) * p.severe * in_care
        return dict(
            **p.in_all("deaths_per_1000", 1000 * run.dead[end]),
            **p.in_all("deaths_per_1000_first_year", 1000 * run.dead[51]),
            peak_infected=infected.max(),
            peak_time=infected.argmax(),
            ever_infected=ever_infected,
            output_loss_first_year=1 - run.output[:52].mean(),
            peak_week=peak.argmax() + 1,
            output_at_peak=run.output.at_max(peak),
            peak_icu_demand_per_100k=run.icu_demand_per_100k[: p.horizon].max(),
            **_by_age("peak_serious_per_1000", 1000 * serious.max()),
            **_by_age("peak_week_serious", serious.argmax() + 1),
            **p.in_all("immune_pct", 100 * run.r[end]),
            tests_peak_pct=100 * run.tests.at_max(peak),
            tests_final_pct=100 * run.tests[end],
            **_by_age("home_hours_peak", run.home_hours.at_max(peak)),
            **_by_age("home_hours_week_26", run.home_hours[25]),
            **p.in_all("value_healthy", run.start.W_h),
            value_healthy_with_policy=p.total(run.start.V_h),
            fatality_pct=_ratio(100 * run.deaths[end], ever_infected),
            old_death_share_pct=run.old_death_share[end],
            daily_growth_pct=100 * (growth ** (1 / 7) - 1),
            r0_appendix=p.transmission * p.total(p.normal_outside) * p.total(spread),
            r0_next_generation=p.transmission * p.total(p.normal_outside * spread),
            **p.comparisons(run, run.with_(**_BASELINE)),
        )

    def comparisons(p, run: Run, baseline: Run) -> Named:
        at_peak, at_baseline_peak = (
            r.output.at_max(r.exposure[: p.horizon]) for r in (run, baseline)
        )
        first_year = run.output[:52].sum() / baseline.output[:52].sum()
        saved = baseline.deaths[51] - run.deaths[51]
        return dict(
            output_at_peak_vs_baseline=at_peak / at_baseline_peak,
            output_first_year_vs_baseline=first_year,
            cost_per_life_saved=_ratio((1 - first_year) * _GDP_PER_HEAD_MILLIONS, saved),
        )

    def in_all(p, name: str, by_age: Real) -> Named:
        return {name: p.total(by_age), **_by_age(name, by_age)}

    def flags(p, run: Run) -> Named:
        return dict(epidemic_not_over=run.infected[p.horizon - 1] > 1e-5)

    def objective(p, run: Run) -> Real:
        return p.total(run.start.W_h)


def _by_age(name: str, values: Real) -> Named:
    return {f"{name}_young": values[0], f"{name}_old": values[1]}


def _ratio(part: Real, whole: Real) -> Real:
    return where(whole == 0, 0, part / where(whole == 0, 1, whole))
