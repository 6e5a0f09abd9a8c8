"""The parameters and presets of `giagheddu`, and the constants that follow from them."""

import math

import numpy as np

from episweep.models.sir_macro import SirMacro
from episweep.solvers import LogUniform, Named, Parameter, Real, Uniform, above, maximum, sqrt

_SHARE, _CALIBRATION = (0, 1), "Section 3.1"

_PLAIN_SIR = dict(
    share_consume_yy=0,
    share_consume_yo=0,
    share_work=0,
    share_consume_oo=0,
    share_consume_oy=0,
    scale_young=1,
    scale_old=1,
)
_ITALY = dict(
    r0=3.1,
    ifr_young=0.00278,
    ifr_old=0.06274,
    young_share=0.833,
    days_infected=14,
    initial_infected=2.25e-5,
    vaccine_rate=1 / 52,
    scale_young=1.037023269,
    scale_old=1.034873758,
)
_ITALIAN_LOCKDOWN = dict(
    lockdown_start=10,
    lockdown_end=18,
    lockdown_tax=0.625,
    lockdown_contacts=0.46,
    after_contacts_yy=0.46,
    after_contacts_yo=0.46,
    after_contacts_oo=0.46,
    after_tax_per_infected=9,
)


class GiaghedduParameters(SirMacro):
    # fmt: off
    r0 = Parameter(1.590695809, "Basic reproduction number of the plain SIR model", valid=(0, 10),
                   plausible=LogUniform(1.3, 4), source=_CALIBRATION)
    asymptomatic_share = Parameter(0.8, "Share of the infected who go on working", symbol="φ",
                                   valid=(0.05, 1), plausible=Uniform(0.4, 0.9),
                                   source=_CALIBRATION)
    ifr_young = Parameter(0.0045, "Deaths per infection of those under 70", valid=_SHARE,
                          plausible=LogUniform(0.001, 0.006), source=_CALIBRATION)
    ifr_old = Parameter(0.1273, "Deaths per infection of those aged 70 and over", valid=_SHARE,
                        plausible=LogUniform(0.03, 0.15), source=_CALIBRATION)
    icu_beds_per_100k = Parameter(10, "Intensive-care beds", unit="per 100,000", valid=above(0),
                                  plausible=LogUniform(5, 15), source="extension")
    overload_death_multiplier = Parameter(1, "Death rate without a bed", unit="times normal",
                                          valid=(1, math.inf), plausible=Uniform(1, 3),
                                          source="extension")
    population = Parameter(60.55e6, "Number of people", unit="people", valid=above(0),
                           source="Italy")
    young_share = Parameter(0.825, "Share of people under 70", symbol="fy",
                            valid=above(0, 1), source=_CALIBRATION)
    pension_ratio = Parameter(0.8, "A pension over a worker's income", symbol="α",
                              valid=(0.2, 1), source=_CALIBRATION)
    contacts_yy = Parameter(19.123321, "A young person's contacts with the young", unit="per day",
                            valid=above(0), source=_CALIBRATION)
    contacts_yo = Parameter(1.337484, "A young person's contacts with the old", unit="per day",
                            valid=(0, math.inf), source=_CALIBRATION)
    contacts_oo = Parameter(1.391304, "An old person's contacts with the old", unit="per day",
                            valid=(0, math.inf), source=_CALIBRATION)
    share_consume_yy = Parameter(1 / 9, "Share of the young's risk from shopping with the young",
                                 valid=_SHARE, source=_CALIBRATION)
    share_consume_yo = Parameter(1 / 9, "Share of the young's risk from shopping with the old",
                                 valid=_SHARE, source=_CALIBRATION)
    share_work = Parameter(1 / 9, "Share of the young's risk from work",
                           valid=_SHARE, source=_CALIBRATION)
    share_consume_oo = Parameter(1 / 6, "Share of the old's risk from shopping with the old",
                                 valid=_SHARE, source=_CALIBRATION)
    share_consume_oy = Parameter(1 / 6, "Share of the old's risk from shopping with the young",
                                 valid=_SHARE, source=_CALIBRATION)
    scale_young = Parameter(1.051623677, "Factor on the young's risk", valid=above(0),
                            source="solved so that frozen choices give plain SIR's attack rate")
    scale_old = Parameter(1.065928502, "Factor on the old's risk", valid=above(0),
                          source="solved so that frozen choices give plain SIR's attack rate")
    after_contacts_yy = Parameter(1, "Contacts among the young after the lockdown",
                                  unit="share of normal", valid=_SHARE, source="Section 4.1")
    after_contacts_yo = Parameter(1, "Contacts between the ages after the lockdown",
                                  unit="share of normal", valid=_SHARE, source="Section 4.1")
    after_contacts_oo = Parameter(1, "Contacts among the old after the lockdown",
                                  unit="share of normal", valid=_SHARE, source="Section 4.1")
    # fmt: on

    presets = {
        "baseline": {},
        "sir_age": _PLAIN_SIR,
        "italy": _ITALY,
        "italy_sir_age": _ITALY | _PLAIN_SIR,
        "italy_lockdown": _ITALY | _ITALIAN_LOCKDOWN,
    }

    @property
    def sizes(p) -> Real:
        return np.array([p.young_share, 1 - p.young_share])

    @property
    def ifr(p) -> Real:
        return np.array([p.ifr_young, p.ifr_old])

    @property
    def weekly_contacts(p) -> Real:
        """Of a person of the row's age, with people of the column's."""
        old_with_young = p.contacts_yo * p.young_share / maximum(1 - p.young_share, 1e-12)
        return 7 * np.array([[p.contacts_yy, p.contacts_yo], [old_with_young, p.contacts_oo]])

    @property
    def eta(p) -> Real:
        """The risk from one contact (equation 3.1): r0 is the matrix's largest eigenvalue."""
        (yy, yo), (oy, oo) = p.weekly_contacts
        return p.gamma * p.r0 / ((yy + oo + sqrt((yy - oo) ** 2 + 4 * yo * oy)) / 2)

    @property
    def transmission(p) -> Real:
        """Risk by pair of ages, before it is split between shopping, work and mere contact."""
        return p.eta * np.array([[p.scale_young], [p.scale_old]]) * p.weekly_contacts

    @property
    def chosen_shares(p) -> Real:
        """The part of each age's risk that depends on shopping and work."""
        young = p.share_consume_yy + p.share_consume_yo + p.share_work
        return np.array([young, p.share_consume_oo + p.share_consume_oy])

    def rules(p) -> Named:
        return {
            **super().rules(),
            "the young's three shares sum to at most 1": p.chosen_shares[0] <= 1 + 1e-12,
            "the old's two shares sum to at most 1": p.chosen_shares[1] <= 1 + 1e-12,
        }
