"""The parameters and presets of `glover`, and the constants that follow from them.

Tables are those of the April paper, and "slides" are the authors' of June 2020. Day 0 is
12 February 2020.
"""

import math

import numpy as np

from episweep.solvers import (
    Instead,
    LogUniform,
    Model,
    Named,
    Parameter,
    Real,
    Setting,
    Uniform,
    above,
    below,
    exp,
    inside,
    sqrt,
)

_SHARE, _NOT_NEGATIVE, _DAYS = (0, 1), (0, math.inf), (1, math.inf)


def _seed_for_size(p: "GloverParameters") -> Real:
    """The seed that early exponential growth takes to `size_at_switch`."""
    b = (
        p.alpha_w * p.young_share**2
        + p.alpha_c * p.young_share
        + p.beta_h
        - 1 / p.days_asymptomatic
    )
    coupling = 4 * p.beta_h * p.symptomatic_share / p.days_asymptomatic
    growth = (b - 1 / p.days_flu + sqrt((b + 1 / p.days_flu) ** 2 + coupling)) / 2
    return p.population * p.size_at_switch * exp(-growth * p.distancing_day)


class GloverParameters(Model):
    horizon = Setting(730, "Number of days", valid=(1, 100_000), unit="days")
    steps_per_day = Setting(2, "RK4 steps in a day", valid=(1, 1024))
    mitigation_rule = Setting(
        "logistic",
        "How the shutdown after policy_day is chosen",
        choices=("logistic", "optimal_logistic", "optimal_path"),
    )
    control_end_day = Setting(500, "The latest end of an optimal shutdown", unit="day")

    # fmt: off
    r0 = Parameter(3.61, "Basic reproduction number, before distancing", symbol="R0",
                   valid=(0, 8), plausible=Uniform(2, 4), source="slides")
    asymptomatic_share = Parameter(0.5, "Share of infections without symptoms", symbol="1-p",
                                   valid=below(0, 1), plausible=Uniform(0.1, 0.7), source="Table 2")
    ifr_young = Parameter(0.001, "Deaths per infection of the young, with beds free",
                          valid=_SHARE, plausible=LogUniform(0.0005, 0.003), source="Section 4")
    ifr_old = Parameter(0.025, "Deaths per infection of the old, with beds free",
                        valid=_SHARE, plausible=LogUniform(0.015, 0.07), source="Section 4")
    icu_beds_per_100k = Parameter(9.03, "Intensive-care beds", unit="per 100,000",
                                  valid=above(0, 100), plausible=LogUniform(5, 20),
                                  source="Table 3's capacity times icu_share")
    overload_death_multiplier = Parameter(1.08904, "Old patients' death rate at twice capacity",
                                          unit="times normal", valid=(1, math.inf),
                                          plausible=Uniform(1, 1.25), source="Table 3's λ = 5.30")
    icu_share = Parameter(0.215, "Share of hospital patients in intensive care",
                          valid=above(0, 1), source="Section 4")
    overload_smoothing = Parameter(0, "Width over which the kink at capacity is rounded",
                                   unit="share of capacity", valid=(0, 0.2), source="extension")
    days_asymptomatic = Parameter(5.3, "Length of the asymptomatic stage", symbol="d_a",
                                  unit="days", valid=_DAYS, source="slides")
    days_flu = Parameter(10, "Length of the flu stage", symbol="d_f",
                         unit="days", valid=_DAYS, source="Table 2")
    days_hospital = Parameter(8, "Length of a hospital stay", symbol="d_e",
                              unit="days", valid=_DAYS, source="Table 2")
    hospitalised_young = Parameter(0.04, "Share of young flu cases who go to hospital",
                                   symbol="h_y", valid=above(0, 1), source="Table 2")
    hospitalised_old = Parameter(0.25, "Share of old flu cases who go to hospital",
                                 symbol="h_o", valid=above(0, 1), source="Table 2")
    share_work = Parameter(0.35, "Share of R0 that arises at work", valid=_SHARE, source="Table 2")
    share_consumption = Parameter(0.19, "Share of R0 that arises in consuming",
                                  valid=_SHARE, source="Table 2")
    hospital_home_ratio = Parameter(12.3, "Transmission in hospital over that at home",
                                    valid=_NOT_NEGATIVE,
                                    source="inferred: hospitals cause 5% of day 60's infections")
    consumption_in_luxury = Parameter(0, "Share of consumption's risk that lies in luxuries",
                                      symbol="κ", valid=_SHARE, source="0 is equation 8")
    hospital_distancing = Parameter(1, "Share of distancing that also acts in hospitals",
                                    symbol="χ", valid=_SHARE, source="a reading of Table 2")
    population = Parameter(330e6, "Number of people", unit="people",
                           valid=above(0), source="Table 1")
    initial_infected = Parameter(3.578, "Infected on day 0", unit="people", valid=_NOT_NEGATIVE,
                                 source="inferred from 343 deaths by day 38")
    size_at_switch = Instead("Rough size of the epidemic on distancing_day; sets the seed",
                             of="initial_infected", by=_seed_for_size, valid=_SHARE,
                             unit="share of the population", source="extension")
    young_share = Parameter(0.85, "Share of people of working age", symbol="μ_y",
                            valid=inside(0, 1), source="Table 3")
    basic_share = Parameter(0.454, "Share of workers in the basic sector", symbol="μ_b",
                            valid=inside(0, 1), source="Table 3")
    distancing_day = Parameter(38, "Start of distancing and of the first shutdown", unit="day",
                               valid=_NOT_NEGATIVE, source="Section 4")
    distancing_factor = Parameter(0.4297, "Transmission under distancing", symbol="ζ",
                                  unit="share of normal", valid=(0, 1.5),
                                  source="inferred from 22,055 deaths by day 60")
    lockdown_level = Parameter(0.5, "Share of the luxury sector shut until policy_day",
                               valid=_SHARE, source="Section 4")
    policy_day = Parameter(60, "The day from which policy is chosen and welfare counts", unit="day",
                           valid=_NOT_NEGATIVE, source="Section 4")
    mitigation_level = Parameter(0.5, "Share of the luxury sector shut from policy_day on",
                                 symbol="γ0", valid=_SHARE, source="Table 3")
    mitigation_speed = Parameter(0.5, "How fast the shutdown is lifted", symbol="-γ1",
                                 unit="per day", valid=above(0), source="slides")
    mitigation_end_day = Parameter(138, "The day by which the shutdown is halved", unit="day",
                                   source="Table 3")
    vaccine_day = Parameter(10_000, "The day from which nobody is infected", unit="day",
                            valid=_NOT_NEGATIVE, source="never; the slides also try 243")
    passport_share = Parameter(0, "Share of the recovered who are exempt from the shutdown",
                               symbol="π", valid=_SHARE, source="the slides also try 1")
    transfer_cost = Parameter(3.51, "Cost of redistribution", symbol="τ",
                              valid=_NOT_NEGATIVE, source="Table 3")
    bed_cost = Parameter(50, "Cost of a hospital bed", symbol="η", unit="workers' output",
                         valid=_NOT_NEGATIVE, source="Table 3")
    value_of_life = Parameter(11.24, "Flow utility of being alive", symbol="ū",
                              valid=above(0), source="Table 3")
    flu_utility_loss = Parameter(0.3, "Share of that utility lost with the flu",
                                 valid=_SHARE, source="Table 3")
    hospital_utility_loss = Parameter(1, "Share of that utility lost in hospital",
                                      valid=_SHARE, source="Table 3")
    discount_rate = Parameter(0.03, "Discount rate until discount_switch_day", symbol="ρ",
                              unit="per year", valid=_NOT_NEGATIVE, source="Section 4")
    discount_young = Parameter(0.04, "The young's discount rate from then on",
                               unit="per year", valid=above(0), source="Table 3")
    discount_old = Parameter(0.10, "The old's discount rate from then on",
                             unit="per year", valid=above(0), source="Table 3")
    discount_switch_day = Parameter(500, "The day from which the ages discount differently",
                                    unit="day", valid=_NOT_NEGATIVE, source="Section 4")
    weight_basic = Parameter(1, "Welfare weight of a basic worker", valid=_NOT_NEGATIVE)
    weight_luxury = Parameter(1, "Welfare weight of a luxury worker", valid=_NOT_NEGATIVE)
    weight_old = Parameter(1, "Welfare weight of an old person", valid=_NOT_NEGATIVE)
    # fmt: on

    presets = {
        "june": {},
        "april": dict(
            r0=3.835,
            days_asymptomatic=5.2,
            hospital_home_ratio=6.94,
            initial_infected=0.6872,
            distancing_factor=0.33,
            mitigation_speed=0.3,
        ),
        # Departs from the printed consumption equation, and comes much nearer the slides' tables.
        "june_tables": dict(
            share_work=0.2975,
            share_consumption=0.1615,
            hospital_distancing=0,
            consumption_in_luxury=1,
            hospital_home_ratio=3.5,
            initial_infected=5.572,
            distancing_factor=0.3972,
            overload_death_multiplier=1.113,
        ),
    }

    # Arrays run over the three groups: young basic workers, young luxury workers, the old.

    @property
    def sizes(p) -> Real:
        young = p.young_share
        return np.array([young * p.basic_share, young * (1 - p.basic_share), 1 - young])

    @property
    def symptomatic_share(p) -> Real:
        return 1 - p.asymptomatic_share

    @property
    def hospitalised(p) -> Real:
        return by_age(p.hospitalised_young, p.hospitalised_old)

    @property
    def fatality(p) -> Real:
        """The chance of dying in hospital, with beds free."""
        return by_age(p.ifr_young, p.ifr_old) / (p.symptomatic_share * p.hospitalised)

    @property
    def home_days(p) -> Real:
        return p.days_asymptomatic + p.symptomatic_share * p.days_flu

    @property
    def hospital_days(p) -> Real:
        """Days in hospital for each infection, times the share of people who work there."""
        admitted = p.symptomatic_share * (p.sizes * p.hospitalised).sum()
        return p.sizes[0] * admitted * p.days_hospital

    @property
    def alpha_w(p) -> Real:
        return p.share_work * p.r0 / (p.young_share**2 * p.days_asymptomatic)

    @property
    def alpha_c(p) -> Real:
        return p.share_consumption * p.r0 / (p.young_share * p.days_asymptomatic)

    @property
    def beta_h(p) -> Real:
        elsewhere = (1 - p.share_work - p.share_consumption) * p.r0
        return elsewhere / (p.home_days + p.hospital_home_ratio * p.hospital_days)

    @property
    def beta_e(p) -> Real:
        return p.hospital_home_ratio * p.beta_h

    @property
    def capacity(p) -> Real:
        """Θ: hospital beds for each person."""
        return p.icu_beds_per_100k / (1e5 * p.icu_share)

    @property
    def lambda_o(p) -> Real:
        """The extra daily death rate for each unit of demand over capacity."""
        return (p.overload_death_multiplier - 1) * p.fatality[2] / (p.days_hospital * p.capacity)

    @property
    def discount_rates(p) -> Real:
        return by_age(p.discount_young, p.discount_old)

    @property
    def weights(p) -> Real:
        stated = np.array([p.weight_basic, p.weight_luxury, p.weight_old])
        return stated / (stated * p.sizes).sum()

    def rules(p) -> Named:
        return {
            "ifr_young is at most the share hospitalised": p.fatality[0] <= 1 + 1e-12,
            "ifr_old is at most the share hospitalised": p.fatality[2] <= 1 + 1e-12,
            "beds cost less than the basic sector makes": p.bed_cost * p.capacity < p.sizes[0],
            "share_work + share_consumption is at most 1": p.share_work + p.share_consumption <= 1,
            "initial_infected is at most the population": p.initial_infected <= p.population,
            "policy_day is not after discount_switch_day": p.policy_day <= p.discount_switch_day,
            "some group has a weight": p.weight_basic + p.weight_luxury + p.weight_old > 0,
        }


def by_age(young: Real, old: Real) -> Real:
    return np.array([young, young, old])
