"""What the names of columns mean, in English and Italian."""

import re
import unicodedata
from typing import Literal, NamedTuple

from episweep.calibrate.deaths.options import option_hint
from episweep.errors import InputError, suggest
from episweep.sweeps.tables.table import Table

Kind = Literal["cumulative", "daily", "weekly"]


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_DEATHS = _vocabulary(
    "deaths death dead died deceased fatalities deceduti decedute deceduto decessi decesso morti "
    "vittime"
)
_TOTAL = _vocabulary("total totals tot totale totali")
_RUNNING = _vocabulary(
    "cumulative cumulated cum cumul running todate cumulati cumulato cumulativi cumulativo "
    "complessivi complessivo progressivo"
)
_DAILY = _vocabulary(
    "new daily day today increase increment change nuovi nuove giornalieri giornaliero giorno "
    "odierni oggi incremento variazione"
)
_WEEKLY = _vocabulary("weekly week settimanali settimanale settimana")
_COVID = _vocabulary("covid covid19 coronavirus")
_FILLERS = _vocabulary("19 n no nr num number numero of di dei del al per count counts reported")
_NOT_COUNTS = _vocabulary(
    "avg average mean ma smoothed rolling moving media mobile rate ratio tasso incidenza percent "
    "percentage pct percentuale share million milione thousand thousands migliaia 100k 100 100000 "
    "1m 1000 capita pop population abitanti excess eccesso expected predicted forecast log "
    "biweekly 7 7d 7day 7gg 14 date data cause causes age"
)
_OTHER_MEASURES = _vocabulary(
    "cases case confirmed recovered active tests hospitalized casi positivi contagi guariti tamponi"
)
_STARTS = _vocabulary("start starting begin beginning commencing from inizio dal")
_ENDS = _vocabulary("end ending ended to fine al")
_DATES = _vocabulary("date data day giorno week settimana")

# For each level of area, the better name comes first. In Italian files, "stato" is the country.
PLACE_NAMES = (
    "country countryregion countryname countriesandterritories countryterritory nation nazione "
    "paese stato location locationname entity",
    "denominazioneregione nomeregione statename regionname state provincestate stateprovince "
    "stateterritory regione region province jurisdiction areaname area territorio territory place",
    "county countyname admin2 denominazioneprovincia provincia comune city",
)


def words(name: str) -> list[str]:
    """The lower-case words of a name, without accents, however they were joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("%", " percent ")
    bare = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", bare.casefold())


def squeezed(name: str) -> str:
    """A name as it is compared: its letters and digits only."""
    return "".join(words(name))


class DeathsName(NamedTuple):
    """What a name says of the deaths under it."""

    kind: Kind | None
    qualifiers: int
    """How many words narrow it down, as in "probable deaths"."""
    names_covid: bool


def deaths_name(name: str) -> DeathsName | None:
    """None unless the name is that of a count of deaths."""
    text = " ".join(words(name)).replace("to date", "todate")
    text = re.sub(r"\bnew (york|jersey|mexico|hampshire|zealand|south wales)\b", r"\1", text)
    text = re.sub(r"\b(new|total|daily|cum|nuovi|totale)(deaths|decessi|morti)\b", r"\1 \2", text)
    found = set(text.split())
    if not found & _DEATHS or found & _NOT_COUNTS:
        return None
    per_row: Kind | None = "weekly" if found & _WEEKLY else "daily" if found & _DAILY else None
    kind = per_row
    if found & _RUNNING:
        kind = "cumulative"
    elif found & _TOTAL:
        kind = None if per_row else "cumulative"  # "total daily deaths" may be either
    known = _DEATHS | _TOTAL | _RUNNING | _DAILY | _WEEKLY | _COVID | _FILLERS
    return DeathsName(kind, len(found - known), bool(found & _COVID))


def speaks_of_deaths(text: str) -> bool:
    """Whether a name or a title has a word for deaths."""
    return bool(set(words(text)) & _DEATHS)


def names_other_measure(name: str) -> bool:
    """Whether a label speaks of cases, tests or the like, and not of deaths."""
    return bool(set(words(name)) & _OTHER_MEASURES) and not speaks_of_deaths(name)


def best_deaths_names(names: list[str]) -> list[int]:
    """Where the names are that best stand for all deaths. More than one is a tie."""
    meanings = {
        index: meaning for index, name in enumerate(names) if (meaning := deaths_name(name))
    }
    # Beside deaths from COVID-19, "total deaths" are those from all causes.
    meanings = {index: each for index, each in meanings.items() if each.names_covid} or meanings
    plain = {index: each for index, each in meanings.items() if not each.qualifiers}
    if not plain and len({_qualifiers(names[index]) for index in meanings}) > 1:
        return list(meanings)
    meanings = plain or meanings
    for kind in ("cumulative", None, "daily", "weekly"):
        if best := [index for index, each in meanings.items() if each.kind == kind]:
            return best
    return []


def _qualifiers(name: str) -> frozenset[str]:
    return frozenset(words(name)) - _DEATHS - _TOTAL - _RUNNING - _DAILY - _WEEKLY - _FILLERS


def is_date_name(name: str) -> bool:
    """Whether a column calls itself a date."""
    return bool(set(words(name)) & _DATES)


def marks_start(name: str) -> bool:
    """Whether a column dates each period by its first day."""
    return bool(set(words(name)) & _STARTS) or squeezed(name) == "weekof"


def best_date_names(names: list[str], dated: list[int]) -> list[int]:
    """Which of the columns that hold dates date the rows. More than one is a tie."""
    plain = [index for index in dated if squeezed(names[index]) in _DATES]
    ends = [index for index in dated if set(words(names[index])) & _ENDS]
    named = [index for index in dated if is_date_name(names[index])]
    return plain or ends or named or dated


def place_columns(table: Table, given: str | None) -> list[int | None]:
    """The columns of the country, the region and the county."""
    if given:
        return [None, named_column(table, given), None]
    return [first_named(table, level.split()) for level in PLACE_NAMES]


def first_named(table: Table, wanted: list[str]) -> int | None:
    """The column with the earliest of the `wanted` squeezed names."""
    names = [squeezed(name) for name in table.names]
    return next((names.index(name) for name in wanted if name in names), None)


def named_column(table: Table, given: str) -> int:
    """The column that the user names."""
    found = [index for index, name in enumerate(table.names) if name == given] or [
        index for index, name in enumerate(table.names) if squeezed(name) == squeezed(given)
    ]
    where = table.sheet.at(table.header_line)
    if not found:
        advice = suggest(given, filter(None, table.names))
        raise InputError(f"{where}: no column is named {given!r}. {advice}")
    if len(found) > 1:
        raise InputError(f"{where}: {len(found)} columns are named {given!r}. Rename the others.")
    return found[0]


def only_column(table: Table, found: list[int], what: str, option: str) -> int:
    """The one column that was found, or an error that lists the choice."""
    if len(found) == 1:
        return found[0]
    names = [table.names[index] for index in found] or list(filter(None, table.names))
    listed = ", ".join(map(repr, names[:40])) + (", ..." if len(names) > 40 else "")
    problem = f"several columns may hold {what}" if found else f"no column holds {what}. There are"
    raise InputError(
        f"{table.sheet.at(table.header_line)}: {problem}: {listed}. "
        f"If one of them is right, name it with {option_hint(option)}."
    )
