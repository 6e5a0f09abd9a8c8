"""The parameters of `brotherhood`, and the constants that follow from them.

Time use is a share of 112 waking hours a week, and the wage is 1. Digits beyond the paper's are
those of the authors' program for a later version.
"""

import math

import numpy as np

from episweep.solvers import (
    LogUniform,
    Model,
    Named,
    Parameter,
    Real,
    Setting,
    Uniform,
    above,
    minimum,
)

_SHARE, _WEEK = (0, 1), (0, math.inf)


class BrotherhoodParameters(Model):
    horizon = Setting(156, "Number of weeks", valid=(52, 100_000), unit="weeks")
    partial_equilibrium = Setting(False, "Whether the young face the risk of the benchmark")

    # fmt: off
    r0 = Parameter(2.5, "Reproduction number; transmission is proportional to it",
                   valid=(0, 8), plausible=Uniform(1.6, 4), source="Table 3")
    asymptomatic_share = Parameter(0, "Share of infections without a fever", symbol="σ",
                                   valid=(0, 0.8), plausible=Uniform(0, 0.7), source="extension")
    ifr_young = Parameter(0.00235709, "Deaths per infection of the young, with beds free",
                          valid=_SHARE, plausible=LogUniform(0.0005, 0.005), source="Table 3")
    ifr_old = Parameter(0.0296017, "Deaths per infection of the old, with beds free",
                        valid=_SHARE, plausible=LogUniform(0.015, 0.07), source="Table 3")
    icu_beds_per_100k = Parameter(100_000, "Intensive-care beds", unit="per 100,000",
                                  valid=above(0), plausible=Uniform(15, 40),
                                  source="Section 4: never short")
    overload_death_multiplier = Parameter(16, "Death rate without a bed", unit="times normal",
                                          valid=(1, math.inf), plausible=LogUniform(1, 16),
                                          source="Section 7.2: death is then certain")
    population = Parameter(328.2e6, "Number of people", unit="people", valid=above(0),
                           source="United States")
    initial_infected = Parameter(1e-5, "Infected in week 0", unit="share of each age",
                                 valid=(0, 0.01), source="inferred from Table 6's peak week")
    old_share = Parameter(0.1602, "Share of people aged 65 and over", symbol="ω(o)",
                          valid=(0.01, 0.5), source="inferred from Table 6; Table 1 has 0.16")
    cold_rate = Parameter(0.106669, "Risk of a cold", symbol="Π*", unit="per week outside",
                          valid=(0.001, 0.3), source="Table 1")
    icu_recovery = Parameter(0.284091, "Chance of leaving intensive care alive", symbol="φ(1)",
                             unit="per week", valid=(0.05, 0.9), source="Table 1")
    icu_death_young = Parameter(0.065532, "A young patient's chance of dying, if not recovering",
                                symbol="δ(y)", unit="per week", valid=(0.01, 1), source="Table 1")
    icu_death_old = Parameter(0.738, "An old patient's chance of dying, if not recovering",
                              symbol="δ(o)", unit="per week", valid=(0.01, 1), source="Table 1")
    icu_contact = Parameter(0.15816, "A patient's contacts, as time outside",
                            valid=_SHARE, source="Table 1")
    old_survival_annual = Parameter(0.95, "An old person's chance of living through a normal year",
                                    valid=(0.8, 1), source="Section 4")
    discount_annual = Parameter(0.96, "Discount factor for a year",
                                valid=(0.8, 0.99), source="Table 2")
    ces_rho = Parameter(-2, "Substitution between leisure goods and leisure time", symbol="ρ",
                        valid=(-4, -0.5), source="Table 2")
    ces_theta = Parameter(0.0237537, "Weight of goods in leisure", symbol="θ",
                          valid=(0.005, 0.2), source="Table 2, unrounded")
    leisure_weight = Parameter(0.635854, "Weight of leisure outside", symbol="γ",
                               valid=(0.3, 1.2), source="Table 2, unrounded")
    home_weight = Parameter(1.565426, "Weight of time at home", symbol="λ_d",
                            valid=(0.8, 3), source="Table 2, unrounded")
    altruism = Parameter(1.13, "Extra weight of home time for the infected", symbol="λ(i)",
                         valid=(0, 4), source="Table 2")
    life_value = Parameter(7.5, "Flow utility of being alive", symbol="b",
                           valid=(5, 30), source="Table 2")
    pension = Parameter(0.2142, "An old person's weekly income", symbol="w̄",
                        valid=(0.1, 0.5), source="60% of a worker's")
    behaviour = Parameter(1, "0: nobody reacts to risk or illness, though policy still acts",
                          valid=_SHARE)
    young_as_old = Parameter(0, "1: the young choose as if they ran the old's risks", valid=_SHARE)
    test_young = Parameter(0, "Share of the young's new fevers that are tested", symbol="ξ(y)",
                           valid=_SHARE, source="Section 6.1")
    test_old = Parameter(0, "Share of the old's new fevers that are tested", symbol="ξ(o)",
                         valid=_SHARE, source="Section 6.1")
    test_start = Parameter(0, "Start of testing", unit="week", valid=_WEEK)
    test_end = Parameter(10_000, "End of testing", unit="week", valid=_WEEK)
    quarantine = Parameter(0, "Rise in home time of those who test positive",
                           valid=_SHARE, source="Section 6.2")
    shelter_young = Parameter(0, "Rise in home time ordered for the young",
                              valid=_SHARE, source="Section 6.3")
    shelter_old = Parameter(0, "Rise in home time ordered for the old",
                            valid=_SHARE, source="Section 6.3")
    shelter_start = Parameter(0, "Start of the shelter order", unit="week", valid=_WEEK)
    shelter_end = Parameter(0, "End of the shelter order", unit="week", valid=_WEEK)
    mixing_share = Parameter(0, "Share of activity in spaces reserved for one age", symbol="ζ",
                             valid=(0, 0.9), source="Section 7.3")
    mixing_space_old = Parameter(0.1602, "The old's part of the reserved space", symbol="ϑ(o)",
                                 valid=(0.05, 0.95), source="Section 7.3")
    mixing_loss_power = Parameter(1, "How much time is lost in a smaller space",
                                  valid=_SHARE, source="Section 7.3 names 0, 1/2 and 1")
    # fmt: on

    # Arrays run over the young and the old.

    @property
    def sizes(p) -> Real:
        return np.array([1 - p.old_share, p.old_share])

    def total(p, by_age: Real) -> Real:
        return (p.sizes * by_age).sum()

    @property
    def survival(p) -> Real:
        return np.array([1, p.old_survival_annual ** (1 / 52)])

    @property
    def death_with_bed(p) -> Real:
        return np.array([p.icu_death_young, p.icu_death_old])

    @property
    def death_without_bed(p) -> Real:
        return minimum(p.overload_death_multiplier * p.death_with_bed, 1)

    @property
    def icu_exit(p) -> Real:
        return p.icu_recovery + (1 - p.icu_recovery) * p.death_with_bed

    @property
    def severe(p) -> Real:
        """The chance that a case with a fever comes to need intensive care."""
        fatal = (1 - p.icu_recovery) * p.death_with_bed / p.icu_exit
        return np.array([p.ifr_young, p.ifr_old]) / (fatal * (1 - p.asymptomatic_share))

    @property
    def transmission(p) -> Real:
        """Π0, which is 11.56 at the paper's R0."""
        return 11.56 * p.r0 / 2.5

    @property
    def space(p) -> Real:
        return np.array([1 - p.mixing_space_old, p.mixing_space_old])

    @property
    def useful_time(p) -> Real:
        """The part of time outside that reserved spaces do not waste."""
        return 1 - p.mixing_share * (1 - p.space**p.mixing_loss_power)

    def believed(p, by_age: Real) -> Real:
        """The hazard on which each age acts."""
        young, old = by_age
        return np.array([young + p.young_as_old * (old - young), old])

    @property
    def beta(p) -> Real:
        return p.discount_annual ** (1 / 52) * p.believed(p.survival)

    def home_share(p, rise: Real) -> Real:
        """The time at home of a young person who runs no risk, when it has risen by `rise`."""
        return (1 + rise) * p.home_weight / (1 + p.leisure_weight + p.home_weight)

    def order_weight(p, rise: Real) -> Real:
        """The extra weight on home time that brings that rise about."""
        return rise * p.home_weight / (1 - p.home_share(rise))

    def rules(p) -> Named:
        orders = dict(
            quarantine=p.quarantine, shelter_young=p.shelter_young, shelter_old=p.shelter_old
        )
        return {
            "ifr_young is at most that of a case in intensive care": p.severe[0] <= 1,
            "ifr_old is at most that of a case in intensive care": p.severe[1] <= 1,
            **{f"{name} leaves time outside": p.home_share(r) < 1 for name, r in orders.items()},
        }
