"""Numbers and dates as a reader should see them."""

import datetime
import math
from dataclasses import dataclass

MISSING = "–"
MOST_DIGITS = 3
"""However many draws there are, a model of an epidemic does not earn a fourth digit."""

_MINUS = "−"
_NO_BREAK = "\u00a0"
_LARGE = ((1e12, "trillion", "tn"), (1e9, "billion", "bn"), (1e6, "million", "M"))
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def supported_digits(value: float, error: float, most: int = MOST_DIGITS) -> int:
    """How many significant digits of `value` reach down to the first digit of its `error`."""
    if not (value and error > 0 and math.isfinite(value) and math.isfinite(error)):
        return most
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 1
    return min(max(digits, 1), most)


def significant(value: float | None, digits: int = MOST_DIGITS) -> str:
    """`value` rounded to `digits` significant digits: "12,300", "0.0450", "1.2e-07"."""
    if value is None or math.isnan(value):
        return MISSING
    if value == 0:
        return "0"
    if math.isinf(value):
        text = "∞"
    elif not 1e-4 <= abs(value) < 1e15:
        text = f"{abs(value):.{digits - 1}e}"
    else:
        rounded = float(f"{abs(value):.{digits - 1}e}")
        text = f"{rounded:,.{max(digits - 1 - math.floor(math.log10(rounded)), 0)}f}"
    return _MINUS + text if value < 0 else text


def fixed(value: float | None, decimals: int = 0) -> str:
    """`value` with so many decimals, for counts and scores whose differences matter."""
    if value is None or not math.isfinite(value):
        return significant(value)
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", _MINUS)


def as_given(value: object) -> str:
    """A value from the study, unrounded."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and 1e-6 <= abs(value) < 1e-4:
        return f"{value:.15f}".rstrip("0").replace("-", _MINUS)
    if isinstance(value, int | float):
        return f"{value:,.10g}".replace("-", _MINUS, 1 if value < 0 else 0)
    return MISSING if value is None else str(value)


def chance(share: float | None) -> str:
    """A share in whole per cent, which reads 0% or 100% only if it is exactly that."""
    if share is None or math.isnan(share):
        return MISSING
    if 1e-12 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-12 else f"{share:.0%}"


def power_of_ten(exponent: int) -> str:
    """A power of ten as "10⁻⁵"."""
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def month_name(day: datetime.date) -> str:
    """The month in English, whatever the locale."""
    return _MONTHS[day.month - 1]


def long_date(day: datetime.date | str) -> str:
    """A date as "12 April 2020"."""
    day = datetime.date.fromisoformat(day) if isinstance(day, str) else day
    return f"{day.day}{_NO_BREAK}{month_name(day)} {day.year}"


def short_date(day: datetime.date | str) -> str:
    """A date as "12 Apr 2020"."""
    day = datetime.date.fromisoformat(day) if isinstance(day, str) else day
    return _NO_BREAK.join([str(day.day), month_name(day)[:3], str(day.year)])


@dataclass(frozen=True)
class Unit:
    """How a quantity is shown: multiplied by `scale`, between `prefix` and `suffix`."""

    scale: float = 1.0
    prefix: str = ""
    suffix: str = ""
    decimals: int | None = None
    """The most decimals that mean anything; people, for one, are whole."""
    signed: bool = False

    def show(self, value: float | None, digits: int = MOST_DIGITS) -> str:
        """One value: "1.23 million", "+4.5%", "$11 million"."""
        if value is None or math.isnan(value):
            return MISSING
        scaled = value * self.scale
        size = float(f"{abs(scaled):.{digits - 1}e}")
        if self.decimals is not None and size < 10.0 ** (digits - 1 - self.decimals):
            size = round(abs(scaled), self.decimals)
            number = fixed(size, self.decimals) if size else "0"
        else:
            number = _in_words(size, digits)
        sign = "" if size == 0 else _MINUS if scaled < 0 else "+" if self.signed else ""
        return f"{sign}{self.prefix}{number}{self.suffix}"

    def given(self, value: float) -> str:
        """A value from the study, with the digits that it has: "$10 million", "$11.57 million"."""
        digits = len(
            f"{abs(value * self.scale):.5e}".partition("e")[0].rstrip("0").replace(".", "")
        )
        return self.show(value, max(digits, 1))

    def span(self, low: float, high: float, digits: tuple[int, int] = (MOST_DIGITS,) * 2) -> str:
        """An interval: "1.2 to 3.4 million", "2.1% to 4.0%"."""
        first, last = self.show(low, digits[0]), self.show(high, digits[1])
        if first == last:
            return first
        number, _, words = first.partition(_NO_BREAK)
        shared = words and words == last.partition(_NO_BREAK)[2]
        return f"{number if shared else first} to {last}"

    def tick(self, value: float) -> str:
        """A short label for an axis: "250k", "1.5M", "−5%"."""
        size = float(f"{abs(value * self.scale):.6g}")
        steps = [(step, letters) for step, _, letters in _LARGE] + [(1e3, "k")]
        step, letters = next(((s, text) for s, text in steps if size >= s), (1.0, ""))
        sign = _MINUS if value * self.scale < 0 else ""
        return f"{sign}{self.prefix}{size / step:g}{letters}{'%' if self.suffix == '%' else ''}"


def _in_words(size: float, digits: int) -> str:
    for step, word, _ in _LARGE:
        if step <= size < 1e15:
            return f"{significant(size / step, digits)}{_NO_BREAK}{word}"
    return significant(size, digits)


NUMBER = Unit()
PEOPLE = Unit(decimals=0)
PERCENT = Unit(scale=100, suffix="%", decimals=4)
DOLLARS = Unit(prefix="$", decimals=0)
