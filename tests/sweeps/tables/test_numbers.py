"""A table of numbers reads right in either decimal convention, or is refused with the cause."""

import gzip
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from episweep.errors import InputError
from episweep.sweeps.tables.decoding import MAX_BYTES
from episweep.sweeps.tables.numbers import read_number_table

EXPECTED = {"r0": [2.5, 3.125], "beds": [1200, 0.04]}


def read(folder, content):
    path = folder / "draws.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return {name: values.tolist() for name, values in read_number_table(path).items()}


@pytest.mark.parametrize(
    "content",
    [
        "r0,beds\n2.5,1200\n3.125,4e-2",
        'r0,beds\n2.5,"1,200"\n3.125,4%\n',
        'r0,beds\n"2,5",1200\n"3,125","0,04"\n',
        "# r0,beds\n2.5e+00,1.2e+03\n3.125e+00,4.0e-02\n",
        ",r0,beds\n0,2.5,1200\n1,3.125,.04\n",
        "\ufeffr0;beds\r\n2,5;1.200\r\n3,125;0,04\r\n;\r\n",
        "Draws, by me\n\nr0;beds\n-;(per 100k)\n2,5;1\u00a0200\n3,125;0,04\nMedia;600\n",
        "r0\tbeds\n2,5\t1200\n3,125\t0,04\n".encode("utf-16"),
        "Città\nr0;beds\n2,5;1200\n3,125;0,04\n".encode("cp1252"),
    ],
)
def test_every_way_of_saving_gives_the_same_numbers(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


def test_one_column_with_decimal_commas_is_not_two_columns(tmp_path):
    assert read(tmp_path, "r0\n2,5\n3,125\n") == {"r0": [2.5, 3.125]}


def test_a_workbook_gives_its_numbers(tmp_path):
    book = openpyxl.Workbook()
    for row in [["My draws"], ["r0", "beds"], [2.125, 1200], [3.125, 4]]:
        book.active.append(row)
    book.save(tmp_path / "draws.xlsx")
    assert read_number_table(tmp_path / "draws.xlsx")["r0"].tolist() == [2.125, 3.125]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("r0;beds\n2;1.200\n3;4\n", "line 2: '1.200' may be a fraction or thousands"),
        ("r0;beds\n2,5;1\n3.5;4\n", "line 3: '3.5' has a decimal point, but '2,5' on line 2"),
        ("r0,beds\n2,5,1200\n", "line 2: .* has 3 cells"),
        ("r0,beds\n2,1\n3,\n", "line 3: the cell under 'beds' is empty"),
        ("r0,beds\n2,1\n3,1e999\n", "line 3: .*finite"),
        ("r0,beds\n2,1\n3,#REF!\n", "line 3: .*'#REF!'"),
        ("r0\n2\nnan\n3\n", "line 3: 'nan' is not a number"),
        ("r0\n2\n3\nnan\n", "line 4: 'nan' is not a number"),
        ("r0,beds\n#DIV/0!,#DIV/0!\n2,1\n", "line 2: '#DIV/0!' is not a number"),
        ("r0,r0\n2,1\n", "two columns are named 'r0'"),
        ("2,1\n3,4\n", "no row of column names"),
        ("", "is empty"),
        ("<!DOCTYPE html><html>", "a web page"),
        (gzip.compress(b"r0\n2\n", mtime=0), "gzip"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"old \(.xls\)"),
        (b"PK\x03\x04 and no more", "is damaged"),
        (b"r0\n2\n\x00\x01\x02", "line 3: found a NUL"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_mistyped_file_name_gets_the_nearest(tmp_path):
    read(tmp_path, "r0\n2\n")
    with pytest.raises(InputError, match=r"no such file\. Did you mean draws\.csv"):
        read_number_table(tmp_path / "drwas.csv")


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)  # sparse, so it takes no room
    with pytest.raises(InputError, match="limit is 500 MB"):
        read_number_table(tmp_path / "huge.csv")


def test_the_limit_applies_to_a_workbook_as_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr("episweep.sweeps.tables.decoding.MAX_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "huge.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2**21)
    with pytest.raises(InputError, match="holds 2 MB"):
        read_number_table(tmp_path / "huge.xlsx")


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.booleans())
def test_any_float_reads_back_to_the_bit(tmp_path_factory, values, in_italian):
    text = "x,half\n" + "".join(f"{value!r},0.5\n" for value in values)
    text = text.translate(str.maketrans(",.", ";,")) if in_italian else text
    assert read(tmp_path_factory.mktemp("floats"), text)["x"] == values
