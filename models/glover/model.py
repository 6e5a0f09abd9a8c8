"""The equations of `glover`. Arrays run over basic workers, luxury workers and the old."""

from collections.abc import Collection

import numpy as np

from episweep.models.glover.outputs import QUANTITIES
from episweep.models.glover.parameters import GloverParameters
from episweep.models.glover.recipe import RECIPE
from episweep.solvers import (
    Calendar,
    Change,
    Control,
    Named,
    Now,
    Real,
    Run,
    Time,
    exp,
    expm1,
    log,
    logistic,
    maximum,
    minimum,
    shortcut,
    sqrt,
    where,
)


class Glover(GloverParameters):
    """Health versus wealth: who gains from shutting the luxury sector, and who pays for it.

    People are Susceptible, Asymptomatic, ill with the Flu, in Emergency care or Recovered. The
    government shuts a share m of the luxury sector and pays costly transfers to non-workers.
    """

    citation = (
        "Glover, Heathcote, Krueger and Ríos-Rull (2020), Health versus Wealth: On the "
        "Distributional Effects of Controlling a Pandemic, NBER Working Paper 27046"
    )
    calendar = Calendar("2020-02-12", days_per_step=1)
    quantities = QUANTITIES
    welfare_outcome = "objective_gain_pct"
    fit = RECIPE

    @property
    def substeps(p) -> int:
        return p.steps_per_day

    def initial(p) -> Named:
        seed, none = p.initial_infected / p.population, np.zeros(3)
        stages = dict(S=p.sizes * (1 - seed), A=p.sizes * seed, F=none, E=none, R=none)
        # Deaths are states of their own: 1 less the living would lose the early digits.
        counts = dict(dead_young=0, dead_old=0, dead_of_overload=0, lost_output=0)
        return dict(**stages, **counts, V=none, lifetime=none)

    def planned_shutdown(p, now: Now, t: Time) -> Real:
        if p.mitigation_rule == "optimal_path":
            return now.shutdown
        return p.mitigation_level * logistic(p.mitigation_speed * (p.mitigation_end_day - t))

    def policy(p, now: Now, t: Time, distancing: Real, chosen: Real) -> tuple[Real, Real]:
        """The share shut, and who works in each group, given the weights of the two regimes."""
        m = maximum(distancing - chosen, 0) * p.lockdown_level + chosen * p.planned_shutdown(now, t)
        recovered_at_work = 1 - m * (1 - chosen * p.passport_share)
        well = now.S + now.A
        luxury = (1 - m) * well[1] + recovered_at_work * now.R[1]
        return m, np.array([well[0] + now.R[0], luxury, 0])

    def consumption(p, workers: Real, alive: Real) -> tuple[Real, Real]:
        """Of a worker and of a non-worker, under the best transfer (equation 41, corrected)."""
        net_output = workers - p.bed_cost * p.capacity
        dependants = (alive - workers) / workers
        burden = 2 * p.transfer_cost * net_output * dependants * (alive + workers)
        nonworker = 2 * net_output / (alive + sqrt(alive * alive + burden))
        return nonworker * (1 + p.transfer_cost * nonworker * dependants), nonworker

    def rates(p, now: Now, t: Time) -> Named:
        S, A, F, E = now.S, now.A, now.F, now.E
        distancing, chosen = t.after(p.distancing_day), t.after(p.policy_day)
        m, workers = p.policy(now, t, distancing, chosen)

        fall, unvaccinated = distancing * (p.distancing_factor - 1), 1 - t.after(p.vaccine_day)
        z, z_hospital = (1 + fall) * unvaccinated, (1 + p.hospital_distancing * fall) * unvaccinated
        q = workers[0] + (1 - m) * workers[1]  # the most infectious workplaces shut first
        luxuries = p.consumption_in_luxury / (1 - p.basic_share) * (1 - m) * workers[1]
        consuming = z * p.alpha_c * ((1 - p.consumption_in_luxury) * q + luxuries)
        everywhere = consuming * A.sum() + z * p.beta_h * (A.sum() + F.sum())
        at_work = z * p.alpha_w * (A[0] + (1 - m) * A[1]) * q * (1 / workers.sum())
        in_hospital = z_hospital * p.beta_e * E.sum()
        risks = [everywhere + in_hospital + at_work, everywhere + (1 - m) * at_work, everywhere]
        new = S * np.array(risks)

        excess, width = E.sum() - p.capacity, p.overload_smoothing * p.capacity
        smooth = (excess + sqrt(excess**2 + width**2)) / 2
        strain = p.lambda_o * shortcut(p.overload_smoothing == 0, maximum(excess, 0), smooth)
        overload = minimum(strain, (1 - p.fatality) / p.days_hospital)
        dying = p.fatality / p.days_hospital + overload

        now.alive = S + A + F + E + now.R
        worker, nonworker = p.consumption(workers.sum(), now.alive.sum())
        health = now.alive - p.flu_utility_loss * F - p.hospital_utility_loss * E
        utility = workers * log(worker) + (now.alive - workers) * log(nonworker)
        early = p.discount_rate * (minimum(t, p.discount_switch_day) - p.policy_day)
        late = p.discount_rates * maximum(t - p.discount_switch_day, 0)
        now.discount = chosen * exp((early + late) * (-1 / 365))

        onset, admission = A / p.days_asymptomatic, F / p.days_flu
        recovery = p.asymptomatic_share * onset + (1 - p.hospitalised) * admission
        return dict(
            S=-new,
            A=new - onset,
            F=p.symptomatic_share * onset - admission,
            E=p.hospitalised * admission - E / p.days_hospital,
            R=recovery + (1 / p.days_hospital - dying) * E,
            dead_young=dying[0] * (E[0] + E[1]),
            dead_old=dying[2] * E[2],
            dead_of_overload=(overload * E).sum(),
            lost_output=1 - workers.sum() / p.young_share,
            V=now.discount * (utility + p.value_of_life * health),
            lifetime=now.discount * now.alive,
        )

    def series(p, now: Now, t: Time) -> Named:
        m, workers = p.policy(now, t, t >= p.distancing_day, t >= p.policy_day)
        now.chosen_shutdown = where(t >= p.policy_day, m, 0)
        worker, nonworker = p.consumption(workers.sum(), now.alive.sum())
        deaths = now.dead_young + now.dead_old
        return dict(
            deaths=deaths,
            deaths_old=now.dead_old,
            infected=now.A.sum() + now.F.sum() + now.E.sum(),
            output=workers.sum() / p.young_share,
            susceptible=now.S.sum(),
            asymptomatic=now.A.sum(),
            flu=now.F.sum(),
            hospitalised=now.E.sum(),
            recovered=now.R.sum(),
            icu_demand_per_100k=1e5 * p.icu_share * now.E.sum(),
            daily_deaths=Change(p.population * deaths),
            mitigation=m,
            consumption_worker=worker,
            consumption_nonworker=nonworker,
            consumption_ratio=nonworker / worker,
        )

    def welfare(p, run: Run) -> tuple[Real, Real]:
        """Each group's discounted utility and life-days. After the horizon all are well."""
        alive = run.alive[-1]
        worker, nonworker = p.consumption(alive[0] + alive[1], alive.sum())
        later = run.discount[-1] * alive * 365 / p.discount_rates
        flow = p.value_of_life + log(np.array([worker, worker, nonworker]))
        return run.V[-1] + later * flow, run.lifetime[-1] + later

    def outcomes(p, run: Run) -> Named:
        deaths, year = run.deaths[-1], min(365, p.horizon)
        return dict(
            deaths_per_1000=1000 * deaths,
            total_deaths=p.population * deaths,
            peak_infected=run.infected.max(),
            peak_time=run.infected.argmax(),
            ever_infected=1 - run.susceptible[-1],
            output_loss_first_year=run.lost_output[year] / year,
            overload_deaths=p.population * run.dead_of_overload[-1],
            old_share_of_deaths=where(deaths > 0, run.deaths_old[-1] / deaths, 0),
            peak_hospitalised=run.hospitalised.max(),
            peak_icu_demand_per_100k=1e5 * p.icu_share * run.hospitalised.max(),
            peak_daily_deaths=run.daily_deaths.max(),
            peak_mitigation=run.chosen_shutdown.max(),
            mitigation_days=run.chosen_shutdown[: p.horizon].sum(),
            **p.welfare_gains(run),
            **p.constants(),
        )

    def welfare_gains(p, run: Run) -> Named:
        """Against opening on `policy_day`, in per cent of lifetime consumption."""
        opened = run.with_(mitigation_level=0, mitigation_rule="logistic")
        utility, lifetime = p.welfare(opened)
        # Equal runs gain exactly nothing, however their terminal values happen to round.
        gain = shortcut(run.V[-1] == opened.V[-1], 0, p.welfare(run)[0] - utility)

        def percent(gained: Real, days: Real) -> Real:
            return where(days > 0, 100 * expm1(gained / days), 0)

        basic, luxury, old = percent(gain, lifetime)
        return dict(
            welfare_gain_basic_pct=basic,
            welfare_gain_luxury_pct=luxury,
            welfare_gain_old_pct=old,
            objective_gain_pct=percent((p.weights * gain).sum(), (p.weights * lifetime).sum()),
        )

    def constants(p) -> Named:
        zeta, opened, (basic, luxury, _) = p.distancing_factor, 1 - p.lockdown_level, p.sizes
        in_hospital = p.beta_e * p.hospital_days
        y, q = basic + opened * luxury, basic + opened**2 * luxury
        q_c = q + p.consumption_in_luxury * (opened**2 * p.young_share - q)
        outside = (
            p.alpha_w * y * q + p.alpha_c * q_c
        ) * p.days_asymptomatic + p.beta_h * p.home_days
        shape = dict(
            policy_level=p.mitigation_level,
            policy_speed=p.mitigation_speed,
            policy_end_day=p.mitigation_end_day,
        )
        return dict(
            **({} if p.mitigation_rule == "optimal_path" else shape),
            alpha_w=p.alpha_w,
            alpha_c=p.alpha_c,
            beta_h=p.beta_h,
            beta_e=p.beta_e,
            capacity=p.capacity,
            lambda_o=p.lambda_o,
            r_distancing=zeta * p.r0 + (1 - p.hospital_distancing) * (1 - zeta) * in_hospital,
            r_lockdown=zeta * outside + (1 + p.hospital_distancing * (zeta - 1)) * in_hospital,
        )

    def flags(p, run: Run) -> Named:
        flags = dict(epidemic_not_over=run.infected[-1] > 1e-5)
        if p.mitigation_rule == "optimal_path":
            last_chosen = max(min(p.control_end_day, p.horizon) - 1, 0)
            flags["shutdown_cut_short"] = run.chosen_shutdown[last_chosen] > 0.01
        return flags

    def controls(p) -> dict[str, Control]:
        begin, end = p.policy_day, p.control_end_day
        if p.mitigation_rule == "optimal_path":
            return dict(
                shutdown=Control(0, (0, 1), free=True, window=(begin, end), other_starts=[0.6])
            )
        if p.mitigation_rule == "logistic":
            return {}
        return dict(
            mitigation_level=Control(0.2, (0, 1), free=True, other_starts=[0.4, 0.6, 0]),
            mitigation_speed=Control(
                0.05, (0.005, 1), free=True, curvature=lambda t, speed: 0.02 / speed**2
            ),
            mitigation_end_day=Control(
                begin + 80,
                (begin, maximum(begin, end)),
                free=True,
                other_starts=[begin + 180, begin + 350],
                curvature=lambda t, day: 1e-5,
            ),
        )

    def objective(p, run: Run) -> Real:
        return (p.weights * p.welfare(run)[0]).sum()

    @classmethod
    def cautions(cls, varied: Collection[str], given: Collection[str]) -> list[str]:
        growth = [name for name in ("r0", "asymptomatic_share") if name in varied]
        if not growth or "size_at_switch" in given or "initial_infected" in varied:
            return []
        return [
            f"{growth[0]} varies while the seed is fixed, so the epidemic of March 2020 differs "
            "between draws by orders of magnitude. Set size_at_switch = 0.006817 to keep it near "
            "the data."
        ]
