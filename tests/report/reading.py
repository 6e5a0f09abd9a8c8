"""Read a page as a person would, sharing no code with what wrote it."""

import csv
import re
from html.parser import HTMLParser

import pytest

_NUMBER = re.compile(
    r"([−+]?)\$?(\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?)(%?)(?:\s(million|billion|trillion))?"
)
_WORDS = {"": 1, "million": 1e6, "billion": 1e9, "trillion": 1e12}


def numbers_in(text):
    """Each number in `text`, with half the size of its last digit that is not a padding zero."""
    text = re.sub(r"(?<![\d,.])(\d{1,3}(?:\.\d+)?)( to \S+(\s[a-z]+illion))", r"\1\3\2", text)
    found = []
    for sign, digits, per_cent, word in _NUMBER.findall(text):
        digits = digits.replace(",", "")
        mantissa, _, power = digits.partition("e")
        whole, _, decimals = mantissa.partition(".")
        padding = 0 if per_cent else len(whole) - len(whole.rstrip("0") or "0")
        place = -len(decimals) if decimals else padding
        size = float(digits) * _WORDS[word]
        half = 0.5 * 10.0 ** (place + int(power or 0)) * _WORDS[word]
        found.append((-size if sign == "−" else size, half))
    return found


def assert_shows(text, *values):
    """The numbers in `text` are `values`, to the digits shown."""
    shown = numbers_in(text)
    assert len(shown) == len(values), text
    for (number, half), value in zip(shown, values, strict=True):
        assert number == pytest.approx(float(value), abs=1.001 * half), text


class Node:
    def __init__(self, tag, attributes=()):
        self.tag, self.attributes, self.children = tag, dict(attributes), []

    @property
    def text(self):
        words = "".join(each if isinstance(each, str) else each.text for each in self.children)
        return words.replace("\u00a0", " ")

    def all(self, tag=None, **attributes):
        found = []
        for child in (each for each in self.children if isinstance(each, Node)):
            matches = all(child.attributes.get(k.rstrip("_")) == v for k, v in attributes.items())
            found += [child] * (matches and tag in (None, child.tag)) + child.all(tag, **attributes)
        return found

    def one(self, tag=None, **attributes):
        (found,) = self.all(tag, **attributes)
        return found

    def cell(self, table, row, column):
        """The cell of a table, by the first words of its row and column."""
        for line in self.one(id=f"table-{table}").one("tbody").all("tr"):
            if line.one("th").all(class_="value")[0].text == row:
                return line.one("td", **{"data-label": column})
        raise LookupError(row)

    @property
    def value(self):
        return self.one(class_="value").text

    @property
    def lines(self):
        return [line.text for line in self.all(class_="line")]


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.open = [Node("document")]

    def handle_starttag(self, tag, attributes):
        node = Node(tag, attributes)
        self.open[-1].children.append(node)
        if tag not in ("meta", "link"):
            self.open.append(node)

    def handle_endtag(self, tag):
        assert self.open.pop().tag == tag

    def handle_data(self, data):
        self.open[-1].children.append(data)


def read_page(path):
    """The page at `path`, or the report in that folder. Its tags must nest properly."""
    parser = _Parser()
    parser.feed((path / "report.html" if path.is_dir() else path).read_text(encoding="utf-8"))
    (document,) = parser.open
    return document


def read_csv(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))
