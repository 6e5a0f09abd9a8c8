"""Areas are found by name, summed without counting anyone twice, and bring their population."""

import pytest

from episweep.calibrate.deaths import death_file
from episweep.calibrate.deaths.options import ReadOptions
from episweep.calibrate.deaths.reader import list_regions
from episweep.errors import InputError
from tests.calibrate.deaths.files import INPUTS, RISING, areas, read, table, times, write

TWO = {"Lombardia": times(2), "Veneto": RISING}


@pytest.mark.parametrize("total", ["Totale", "Italia", "Totale Italia", "Nord"])
def test_a_total_among_the_regions_is_not_added_to_them(tmp_path, total):
    path = write(tmp_path, areas("data,regione,deceduti", {**TWO, total: times(3)}))
    assert read(path).cumulative.tolist() == times(3)


def test_a_region_is_not_added_to_its_two_provinces(tmp_path):
    rows = {"Trento": RISING, "Bolzano": RISING, "Trentino Alto Adige": times(2), "Lazio": RISING}
    assert read(write(tmp_path, areas("data,regione,deceduti", rows))).total == 3 * RISING[-1]


@pytest.mark.parametrize("header", ["date,country,deaths", "date,area,deaths"])
def test_countries_are_never_summed(tmp_path, header):
    path = write(tmp_path, areas(header, {"Italy": RISING, "Spain": RISING}))
    with pytest.raises(InputError, match="2 countries"):
        read(path)


@pytest.mark.parametrize(
    ("header", "names", "region", "population"),
    [
        ("state", ["NY", "NJ"], "new york", 19_453_561),
        ("location", ["Georgia", "Texas"], "Georgia", 10_617_423),
        ("location", ["Georgia", "Italy"], "Georgia", None),
        ("location", ["Georgia"], None, None),
        ("regione", ["Valle d’Aosta", "Veneto"], "valle daosta", 125_666),
        ("regione", ["Lombardia", "Veneto"], "Lombardy", 10_060_574),
        ("regione", ["Lombardia", "Veneto"], None, 10_060_574 + 4_905_854),
        ("regione", ["Lombardia", "Veneto", "Atlantide"], None, None),
        ("county", ["Washington", "Delaware"], "Delaware", None),
        ("province", ["ON", "QC", "NL", "PR"], "PR", None),
    ],
)
def test_the_population_is_that_of_what_was_read(tmp_path, header, names, region, population):
    path = write(tmp_path, areas(f"date,{header},deaths", dict.fromkeys(names, RISING)))
    assert read(path, region=region).population == population


def test_a_population_column_serves_an_unknown_area(tmp_path):
    path = write(tmp_path, areas("date,city,population,deaths", {"Bergamo,121.200": RISING}))
    assert read(path, region="Bergamo").population == 121_200


def test_a_file_without_areas_takes_a_known_region_on_trust_and_says_so(tmp_path):
    path = write(tmp_path, table())
    series = read(path, region="Texas")
    assert series.population == 28_995_881
    assert "taken to be Texas" in series.warnings[0]
    with pytest.raises(InputError, match="no column of areas"):
        read(path, region="Narnia")


def test_an_area_that_misses_a_day_keeps_its_total_with_a_warning(tmp_path):
    text = areas("data,regione,deceduti", TWO).replace("2020-04-07,Veneto,504\n", "")
    series = read(write(tmp_path, text))
    assert series.total == 2 * RISING[-1] + RISING[-2]
    assert any("Veneto on 2020-04-07" in warning for warning in series.warnings)


def test_unassigned_deaths_leave_the_sum_with_their_row(tmp_path):
    rows = {"King,Washington": RISING, "Unknown,Washington": [5, 5]}
    series = read(write(tmp_path, areas("date,county,state,deaths", rows)))
    assert series.cumulative.tolist() == [RISING[0] + 5, RISING[1] + 5, *RISING[2:]]


@pytest.mark.parametrize("count", [42, 206, 504])
def test_a_misspelt_area_is_not_counted_twice(tmp_path, count):
    text = areas("data,regione,deceduti", TWO).replace(f"Veneto,{count}", f"Venteo,{count}")
    with pytest.raises(InputError, match="seems to go on as"):
        read(write(tmp_path, text))


def test_a_name_on_the_first_row_only_is_refused(tmp_path):
    text = areas("data,regione,deceduti", {"": RISING}).replace(",,", ",Veneto,", 1)
    with pytest.raises(InputError, match="line 3: this row names no area"):
        read(write(tmp_path, text))


def test_one_areas_conflict_does_not_stop_another(tmp_path):
    path = write(tmp_path, areas("data,regione,deceduti", TWO) + "2020-04-07,Veneto,505\n")
    assert read(path, region="Lombardia").total == 2 * RISING[-1]
    with pytest.raises(InputError, match="Veneto has 505 deaths on 2020-04-07"):
        read(path, region="Veneto")


@pytest.mark.parametrize(
    ("name", "regions"),
    [
        ("dpc-trento-bolzano.csv", ["Emilia-Romagna", "P.A. Bolzano", "P.A. Trento"]),
        ("jhu-wide.csv", ["Canada", "Italy", "Korea, South"]),
        ("counties-same-name.csv", ["California", "Florida", "Oregon", "Utah", "Washington"]),
        ("weekly.csv", []),
    ],
)
def test_each_listed_region_can_be_read(name, regions):
    assert list_regions(INPUTS / name, ReadOptions()) == regions
    assert [read(INPUTS / name, region=region).region for region in regions] == regions


def test_many_regions_parse_the_file_once_until_it_changes(tmp_path, monkeypatch):
    passes = []
    parse = death_file.read_long
    monkeypatch.setattr(death_file, "read_long", lambda *a: passes.append(1) or parse(*a))
    path = write(tmp_path, areas("data,regione,deceduti", TWO))
    for region in list_regions(path, ReadOptions()):
        read(path, region=region)
    assert len(passes) == 1
    path.write_text(path.read_text().replace("Veneto,504", "Veneto,505"))
    assert read(path, region="Veneto").total == 505
