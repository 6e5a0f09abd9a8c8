"""The parameters and presets of `dizioli`, and the constants that follow from them."""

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
    inside,
    maximum,
)

_SHARE, _NOT_NEGATIVE, _RATE = (0, 1), (0, math.inf), above(0, 1)
# Cases per case grow without bound as carriers get rare, so r0 is taken at this prevalence.
_REFERENCE_PREVALENCE = 0.001


class DizioliParameters(Model):
    horizon = Setting(
        500, "Number of weeks; results depend on it", valid=(104, 100_000), unit="weeks"
    )

    # fmt: off
    r0 = Instead("Cases per case at a prevalence of 0.1%; sets match_scale", of="match_scale",
                 by=lambda p: p.r0 / p.cases_per_match, valid=_NOT_NEGATIVE,
                 plausible=Uniform(1.25, 2.5), source="extension; the default implies 1.586")
    asymptomatic_share = Parameter(0.5, "Share of infections without symptoms", symbol="γ",
                                   valid=below(0, 1), plausible=Uniform(0.2, 0.8), source="Table 2")
    ifr_young = Parameter(0.0021, "Deaths per infection of the young; only the mean acts",
                          valid=_SHARE, plausible=LogUniform(0.0005, 0.003),
                          source="inferred from the deaths of Section V.D")
    ifr_old = Parameter(0.0021, "Deaths per infection of the old; only the mean acts",
                        valid=_SHARE, plausible=LogUniform(0.002, 0.07),
                        source="inferred from the deaths of Section V.D")
    old_share = Parameter(0.16, "Weight of the old in the death rate", valid=_SHARE,
                          source="extension")
    icu_beds_per_100k = Parameter(34.7, "Intensive-care beds", unit="per 100,000", valid=above(0),
                                  plausible=Uniform(15, 40), source="Section V.H")
    overload_death_multiplier = Parameter(1, "Death rate under full strain", unit="times normal",
                                          valid=(1, math.inf), plausible=LogUniform(1, 4),
                                          source="Section V.H uses 4")
    overload_full_load = Parameter(0.604, "Demand over beds at which the strain is full",
                                   valid=above(0), source="the default run's peak")
    icu_need = Parameter(0.05, "Share of the sick who need a bed", valid=_SHARE,
                         source="Section V.H")
    match_scale = Parameter(0.2207, "Scale of the matching function", symbol="A",
                            valid=_NOT_NEGATIVE, plausible=Uniform(0.175, 0.35),
                            source="inferred from 13% infected, Section V.C")
    leisure_scale_ratio = Parameter(1, "Matching in leisure over that at work", symbol="ρ",
                                    valid=_NOT_NEGATIVE, source="Table 2")
    zeta = Parameter(0.15, "Congestion in matching at work", symbol="ζ",
                     valid=(0, 0.5), source="Table 2")
    chi = Parameter(0.15, "Congestion in matching in leisure", symbol="χ",
                    valid=(0, 0.5), source="Table 2")
    constrained_share = Parameter(0.3, "Share of people who cannot choose their hours", symbol="ϑ",
                                  valid=_SHARE, source="Section IV.B")
    constrained_exposure = Parameter(5.93, "Their risk in an hour, over that of the others",
                                     symbol="κ", valid=_NOT_NEGATIVE,
                                     source="inferred from 60% infected, Section V.C")
    contagion_lag = Parameter(2, "Delay before carriers infect", unit="weeks", valid=(0, 2),
                              whole=True, source="inferred from the peak in week 42, Section V.D")
    initial_infected = Parameter(0.001, "Infected in week 0", unit="share of the population",
                                 valid=(0, 0.1), source="Section IV.B")
    recovery_untested = Parameter(0.5, "Recovery of an untested asymptomatic case", symbol="θ_AU",
                                  unit="per week", valid=_RATE, source="Table 2")
    recovery_tested = Parameter(0.6, "Recovery of a tested asymptomatic case", symbol="θ_AK",
                                unit="per week", valid=_RATE, source="Table 2")
    onset_untested = Parameter(0.7, "Onset of symptoms, untested", symbol="μ_U", unit="per week",
                               valid=_RATE, source="inferred from ten days' incubation")
    onset_tested = Parameter(21 / 23, "Onset of symptoms, tested", symbol="μ_K", unit="per week",
                             valid=_RATE, source="inferred: the same less the wait for a test")
    sick_exit = Parameter(0.5, "Recovery or death of the sick", symbol="σ", unit="per week",
                          valid=_RATE, source="Section IV.B")
    beta = Parameter(0.96 ** (1 / 52), "Discount factor for a week", symbol="β",
                     valid=inside(0, 1), source="Table 2")
    alpha = Parameter(0.51921, "Weight of consumption against leisure outside", symbol="α",
                      valid=inside(0, 1), source="Table 2")
    home_utility = Parameter(0.3846, "Utility of time at home", symbol="u_h",
                             valid=above(0), source="Table 2")
    wage = Parameter(1, "Wage", symbol="w", valid=above(0), source="Table 2")
    sick_cost = Parameter(0.2, "Disutility of a week's sickness", symbol="c",
                          valid=_NOT_NEGATIVE, source="Table 2")
    death_cost = Parameter(1274, "Disutility of dying", symbol="c_d",
                           valid=_NOT_NEGATIVE, source="Table 2")
    benefit = Parameter(0.2, "Weekly benefit of the constrained who stay home", symbol="b",
                        valid=_NOT_NEGATIVE, source="Table 2")
    behaviour = Parameter(1, "0 turns voluntary distancing off", valid=_SHARE, source="Section V.G")
    viral_test_rate = Parameter(0, "Carriers found by tests", symbol="τ_I", unit="per week",
                                valid=_SHARE, source="Section V.A")
    antibody_test_rate = Parameter(0, "Unaware recovered people found by tests", symbol="τ_R",
                                   unit="per week", valid=_SHARE, source="Section V.A")
    test_start = Parameter(0, "First week of testing", unit="week", valid=_NOT_NEGATIVE)
    test_end = Parameter(10_000, "First week without testing", unit="week", valid=_NOT_NEGATIVE)
    lockdown_intensity = Parameter(0, "Share of hours outside that are banned", valid=_SHARE,
                                   source="a reading of Section V.G")
    lockdown_start = Parameter(10, "First week of the lockdown", unit="week",
                               valid=_NOT_NEGATIVE, source="footnote 9")
    lockdown_end = Parameter(14, "First week after the lockdown", unit="week",
                             valid=_NOT_NEGATIVE, source="footnote 9")
    # fmt: on

    presets = {
        "reconstructed": {},
        "table2": dict(
            match_scale=0.3,
            constrained_exposure=1,
            contagion_lag=0,
            ifr_young=0.0035,
            ifr_old=0.0035,
        ),
    }

    @property
    def sizes(p) -> Real:
        """Of the unconstrained and the constrained."""
        return np.array([1 - p.constrained_share, p.constrained_share])

    @property
    def normal_work(p) -> Real:
        return p.alpha / p.home_utility - 1 / p.wage

    @property
    def normal_leisure(p) -> Real:
        return (1 - p.alpha) / p.home_utility - 1

    @property
    def ifr(p) -> Real:
        return (1 - p.old_share) * p.ifr_young + p.old_share * p.ifr_old

    @property
    def normal_death_rate(p) -> Real:
        return p.sick_exit * p.ifr / (1 - p.asymptomatic_share)

    @property
    def cases_per_match(p) -> Real:
        """r0 over match_scale."""
        silent = p.asymptomatic_share
        weeks = silent / p.recovery_untested + (1 - silent) / p.onset_untested
        exposure = 1 + p.constrained_share * (p.constrained_exposure - 1)
        work = p.normal_work * _REFERENCE_PREVALENCE**-p.zeta
        leisure = p.leisure_scale_ratio * p.normal_leisure * _REFERENCE_PREVALENCE**-p.chi
        return weeks * exposure * (work + leisure)

    def rules(p) -> Named:
        undetected = 1 - maximum(p.onset_untested, p.recovery_untested)
        return {
            "normal work and leisure are above 0": (p.normal_work > 0) & (p.normal_leisure > 0),
            "normal work and leisure leave time at home": p.normal_work + p.normal_leisure < 1,
            "no more die than have symptoms": p.ifr <= 1 - p.asymptomatic_share,
            "no more carriers are tested than remain": p.viral_test_rate <= undetected + 1e-12,
        }
