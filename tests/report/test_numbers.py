import datetime
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from episweep.report.numbers import (
    DOLLARS,
    NUMBER,
    PEOPLE,
    PERCENT,
    Unit,
    chance,
    long_date,
    supported_digits,
)
from episweep.report.prose import as_html, listed, named, plain, stressed
from episweep.report.render import file_name
from episweep.report.spread import Spread
from tests.report.reading import numbers_in

quick = settings(derandomize=True, max_examples=200, deadline=None, database=None)


@pytest.mark.parametrize(
    ("unit", "value", "digits", "text"),
    [
        (PEOPLE, 127_462, 3, "127,000"),
        (PEOPLE, 999_600, 3, "1.00 million"),
        (PEOPLE, 3.4, 3, "3"),
        (PEOPLE, -0.2, 3, "0"),
        (PERCENT, 0.0996, 2, "10%"),
        (PERCENT, -1e-15, 3, "0%"),
        (DOLLARS, -2.34e12, 2, "−$2.3 trillion"),
        (Unit(signed=True), 0.04, 2, "+0.040"),
        (NUMBER, 1.23e-7, 2, "1.2e-07"),
        (NUMBER, float("nan"), 3, "–"),
        (NUMBER, None, 3, "–"),
    ],
)
def test_numbers_read_as_a_person_would_write_them(unit, value, digits, text):
    assert unit.show(value, digits).replace("\u00a0", " ") == text


@quick
@given(st.floats(1e-9, 1e18), st.sampled_from([-1, 1]), st.integers(1, 3))
def test_a_shown_number_is_within_half_its_last_digit_of_the_value(size, sign, digits):
    ((shown, _),) = numbers_in(NUMBER.show(sign * size, digits))
    assert shown == pytest.approx(sign * size, rel=0.5001 * 10 ** (1 - digits))


def test_an_interval_names_its_millions_once_if_both_ends_are_in_millions():
    assert PEOPLE.span(1.2e6, 3.4e6, (2, 2)) == "1.2 to 3.4\u00a0million"
    assert PEOPLE.span(7.2e4, 3.4e6, (2, 2)) == "72,000 to 3.4\u00a0million"
    assert DOLLARS.span(7.2e6, 3.4e9, (2, 2)) == "$7.2\u00a0million to $3.4\u00a0billion"


def test_a_chance_is_certain_only_if_it_holds_in_every_draw():
    shares = [0, 1e-6, 0.456, 0.9999, 1]
    assert list(map(chance, shares)) == ["0%", "<1%", "46%", ">99%", "100%"]


def test_digits_stop_at_the_size_of_the_standard_error():
    assert [supported_digits(345_678, error) for error in (10, 2000, 20_000, 2e5)] == [3, 3, 2, 1]


def test_the_standard_error_of_a_median_matches_its_spread_over_repeated_samples():
    samples = np.random.default_rng(0).lognormal(size=(400, 900))
    estimated = np.mean([Spread.of(sample).errors[2] for sample in samples])
    # The spread of 400 medians is itself known to 3.5%.
    assert estimated == pytest.approx(np.median(samples, axis=1).std(), rel=0.1)


def test_draws_that_are_worth_fewer_earn_fewer_digits():
    values = np.random.default_rng(0).lognormal(13, 1, 20_000)
    assert Spread.of(values).middle(PEOPLE) == "440,000"
    assert Spread.of(values, effective_draws=20).middle(PEOPLE) == "400,000"


def test_a_date_is_written_out():
    assert long_date(datetime.date(2020, 4, 2)).split() == ["2", "April", "2020"]


def test_a_long_list_ends_in_a_count():
    assert [listed("a"), listed("ab"), listed("abcdef", 3)] == ["a", "a and b", "a, b and 4 others"]


@quick
@given(st.text(alphabet=st.sampled_from([*"<>&\"'/ab \x1b\ue000\ue001\ue002", *"script"])))
def test_no_name_can_add_markup_to_a_sentence(name):
    html = str(as_html(f"{named(name)} is {stressed('best')}"))
    inner = html.removeprefix("<code>").removesuffix("</code> is <strong>best</strong>")
    assert not set(inner) & set("<>\"'")
    assert "\x1b" not in plain(named(name))


def test_the_ends_of_a_narrow_interval_end_at_the_same_place():
    spread = Spread((0.0531, 0.0553, 0.0562, 0.057, 0.0582), (1e-5,) * 5)
    assert (spread.middle(PERCENT), spread.outer(PERCENT)) == ("5.6%", "5.3% to 5.8%")


def test_a_level_that_barely_moves_gets_the_digits_that_tell_its_ends_apart():
    utility = Spread((8356.12, 8357.0, 8357.5, 8358.0, 8358.93), (0.01,) * 5)
    assert utility.outer(NUMBER) == "8,356.1 to 8,358.9"


def test_a_studys_own_value_keeps_its_digits_and_gains_none():
    shown = [DOLLARS.given(value).replace("\u00a0", " ") for value in (1e7, 11.57e6, 0)]
    assert shown == ["$10 million", "$11.57 million", "$0"]


def test_names_that_differ_only_in_case_or_script_get_files_of_their_own():
    names = [file_name("paths", name) for name in ("c", "C", "東", "京", "../c")]
    assert len(set(names)) == 5
    assert all(re.fullmatch(r"[a-z0-9_]+", name) for name in names)


def test_a_name_cannot_turn_the_text_round_or_break_its_encoding():
    assert plain("a\u202eb\udcffc\uffff").encode() == b"abc"
