"""The equations of `giagheddu`. Arrays run over the young and the old, as shares of each age."""

import numpy as np

from episweep.models.giagheddu.parameters import GiaghedduParameters
from episweep.models.giagheddu.recipe import RECIPE
from episweep.models.sir_macro import QUANTITIES, Choices, Exposure
from episweep.solvers import Named, Now, Quantity, Real, Run, Time, Unknown, minimum, where

_PEOPLE, _OF_NORMAL = "share of the population", "share of normal"


class Giagheddu(GiaghedduParameters):
    """A SIR-macro model with young workers and the retired, for Italy.

    Policy is a tax on consumption (a shutdown), and cuts in contacts by pair of ages.
    """

    citation = (
        "Giagheddu and Papetti (2020), The Macroeconomics of Age-Varying Epidemics, SSRN 3651251"
    )
    fit = RECIPE
    high_taxes = (3, 1)
    quantities = {
        **QUANTITIES,
        "deaths_old": Quantity("Cumulative deaths of the old", _PEOPLE),
        "infected_old": Quantity("Currently infected and old", _PEOPLE),
        "hours": Quantity("Effective hours worked", _OF_NORMAL),
        "deaths_old_per_1000": Quantity("Deaths of the old by the horizon", "per 1,000 people"),
        "old_share_of_deaths": Quantity("The old's part of all deaths", "share"),
        "ever_infected_young": Quantity("Young and infected by the horizon", _PEOPLE),
        "ever_infected_old": Quantity("Old and infected by the horizon", _PEOPLE),
        "output_loss_initial": Quantity("Output lost in the first week", _OF_NORMAL),
        "output_loss_week_52": Quantity("Output lost in the year's last week", _OF_NORMAL),
        "output_loss_q1": Quantity("Output lost in the first quarter", _OF_NORMAL),
        "output_loss_q2_on_q1": Quantity(
            "Fall in output from the first quarter to the second", "share"
        ),
        "eta": Quantity("Risk of infection from one contact"),
    }

    def initial(p) -> Named:
        seed = p.initial_infected * np.ones(2)
        return dict(s=1 - seed, i=seed, r=np.zeros(2), d=np.zeros(2))

    def step(p, now: Now, t: Time) -> Named:
        s, i, r, pension = now.s, now.i, now.r, p.pension_ratio
        afterwards = [
            [p.after_contacts_yy, p.after_contacts_yo],
            [p.after_contacts_yo, p.after_contacts_oo],
        ]
        contacts = p.contacts(t, np.array(afterwards))
        risk_young, risk_old = p.transmission.sum(axis=1)
        exposure = Exposure(
            shopping=risk_young * p.share_consume_yy * contacts[0, 0] * i[0],
            working=risk_young * p.share_work * contacts[0, 0] * i[0],
            shopping_with_retired=risk_young * p.share_consume_yo / pension * contacts[0, 1] * i[1],
        )

        def hours(chosen: Choices) -> Real:
            return s[0] * chosen.ns + i[0] * chosen.yi + r[0] * chosen.nr

        alive = p.sizes * (s + i + r)
        now.tax = p.tax(t, (p.sizes * i).sum(), now.extra_tax)
        now.transfer, chosen = p.balance_budget(
            now.tax,
            lambda tax, transfer: p.choices(tax, transfer, now.gap, exposure, pension),
            income=lambda chosen: p.young_share * hours(chosen) + pension * alive[1],
            alive=alive.sum(),
        )
        now.hours = hours(chosen)
        spent = s[0] * chosen.cs + i[0] * chosen.ci + r[0] * chosen.cr
        now.consumption = p.young_share * spent + alive[1] * chosen.co
        now.us, now.ui, now.ur = ([u, chosen.uo] for u in (chosen.us, chosen.ui, chosen.ur))

        met_old = p.share_consume_oo / pension * contacts[1, 1] * i[1] * chosen.co
        met_young = p.share_consume_oy * contacts[1, 0] * i[0] * chosen.ci
        from_choices = np.array(
            [chosen.risk, risk_old / pension * chosen.co * (met_old + met_young)]
        )
        from_contact = ((1 - p.chosen_shares[:, None]) * p.transmission * contacts) @ i
        now.risk = minimum(from_choices + from_contact, 1)
        now.icu_demand = (p.icu_per_death * p.sizes * p.ifr * i).sum()
        now.leaving, now.recovering = p.gamma, p.recovery(p.ifr, now.icu_demand)
        return dict(
            s=s - s * now.risk,
            i=(1 - p.gamma) * i + s * now.risk,
            r=r + now.recovering * i,
            d=now.d + (p.gamma - now.recovering) * i,
        )

    @property
    def settled(p) -> Named:
        retired = p.utility(p.pension_ratio, 0)
        well = np.array([p.utility(1, 1), retired])
        return p.final_values(well, np.array([p.utility(p.asymptomatic_share, 1), retired]), p.ifr)

    def terminal(p, now: Now) -> Named:
        return p.settled

    def unknowns(p) -> dict[str, Unknown]:
        guess = p.gap(p.settled["Us"][0], p.settled["Ui"][0])
        return dict(gap=Unknown(guess, scale=1 + abs(guess)))

    def backward(p, now: Now, ahead: Now) -> Named:
        return dict(**p.earlier_values(now, ahead), gap=p.gap(ahead.Us[0], ahead.Ui[0]))

    def series(p, now: Now, t: Time) -> Named:
        return dict(
            deaths=(p.sizes * now.d).sum(),
            deaths_old=p.sizes[1] * now.d[1],
            infected=(p.sizes * now.i).sum(),
            infected_old=p.sizes[1] * now.i[1],
            susceptible=(p.sizes * now.s).sum(),
            output=now.consumption / (p.sizes[0] + p.pension_ratio * p.sizes[1]),
            hours=now.hours,
            tax=now.tax,
            transfer=now.transfer,
            icu_demand_per_100k=1e5 * now.icu_demand,
        )

    def outcomes(p, run: Run) -> Named:
        deaths, deaths_old, first_quarter = (
            run.deaths[-1],
            run.deaths_old[-1],
            run.output[:13].mean(),
        )
        infected_young, infected_old = p.sizes * (1 - run.s[-1])
        return dict(
            **p.shared_outcomes(run),
            deaths_old_per_1000=1000 * deaths_old,
            old_share_of_deaths=where(deaths > 0, deaths_old / deaths, 0),
            ever_infected_young=infected_young,
            ever_infected_old=infected_old,
            output_loss_initial=1 - run.output[0],
            output_loss_week_52=1 - run.output[51],
            output_loss_q1=1 - first_quarter,
            output_loss_q2_on_q1=1 - run.output[13:26].mean() / first_quarter,
            eta=p.eta,
        )

    def flags(p, run: Run) -> Named:
        young, old = run.risk.max()
        return dict(
            epidemic_not_over=run.infected[-1] > 1e-5, risk_capped=(young >= 1) | (old >= 1)
        )

    def objective(p, run: Run) -> Real:
        start = run.start
        return (p.sizes * (start.s * start.Us + start.i * start.Ui + start.r * start.Ur)).sum()
