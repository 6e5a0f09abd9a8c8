"""The publishers whose files episweep can fetch or recognise, and the credit that each is due."""

from dataclasses import dataclass

from episweep.calibrate.deaths.columns import squeezed


@dataclass(frozen=True)
class Publisher:
    """Who made a file, and the one country that it covers, if so."""

    credit: str
    country: str = ""


@dataclass(frozen=True)
class Feed:
    """Where a publisher keeps its national and its regional series."""

    publisher: Publisher
    url: str
    national: str
    regional: str
    folder: str
    """The subfolder of the cache, and of `EPISWEEP_DATA`."""


NYT = Publisher(
    "Data from The New York Times, based on reports from state and local health agencies "
    "(non-commercial use only)",
    "US",
)
DPC = Publisher("Data from the Dipartimento della Protezione Civile (CC BY 4.0)", "Italy")
JHU = Publisher("Data from Johns Hopkins University CSSE (CC BY 4.0)")
OWID = Publisher("Data from Our World in Data (CC BY 4.0)")

FEEDS = {
    "nyt": Feed(
        NYT,
        "https://raw.githubusercontent.com/nytimes/covid-19-data/master/",
        national="us.csv",
        regional="us-states.csv",
        folder="nyt",
    ),
    "italy": Feed(
        DPC,
        "https://raw.githubusercontent.com/pcm-dpc/COVID-19/master/",
        national="dati-andamento-nazionale/dpc-covid19-ita-andamento-nazionale.csv",
        regional="dati-regioni/dpc-covid19-ita-regioni.csv",
        folder="dpc",
    ),
}

_TELLING_COLUMNS = (
    (NYT, {"date", "state", "fips", "cases", "deaths"}),
    (NYT, {"date", "geoid", "deaths", "deathsavg"}),
    (DPC, {"data", "stato", "terapiaintensiva", "deceduti"}),
    (JHU, {"provincestate", "countryregion", "lat", "long"}),
    (OWID, {"isocode", "location", "totaldeaths"}),
)


def recognise(names: list[str], first_date: str) -> Publisher | None:
    """The publisher whose layout a table has."""
    found = set(map(squeezed, names)) - {""}
    # Anyone might use these three names, but the Times starts with the first US case.
    if found == {"date", "cases", "deaths"} and first_date == "2020-01-21":
        return NYT
    return next((publisher for publisher, telling in _TELLING_COLUMNS if telling <= found), None)
