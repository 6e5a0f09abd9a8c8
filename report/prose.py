"""Sentences that serve both the page and the terminal.

A sentence is a plain string. Names and stressed words sit between private-use characters, which
become tags only after the whole string has been escaped, so no user's text can become markup.
"""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

_NAME, _STRESS, _END = "\ue000", "\ue001", "\ue002"
# Switches of the writing direction would turn the page's own words round. The rest is not Unicode
# text, but may stand in a file's name.
_UNFIT = r"\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff"
_MARKS_AND_CONTROLS = re.compile(f"[{_NAME}{_STRESS}{_END}\x00-\x08\x0b-\x1f\x7f-\x9f{_UNFIT}]")
_TAGS = ((_NAME, "code"), (_STRESS, "strong"))


def named(name: str) -> str:
    """A name from the study, set apart from the words around it."""
    return f"{_NAME}{plain(name)}{_END}"


def stressed(words: str) -> str:
    """Words that a hurried reader should not miss."""
    return f"{_STRESS}{plain(words)}{_END}"


def plain(sentence: object) -> str:
    """The words alone, with no character that would steer a terminal or break an SVG file."""
    return _MARKS_AND_CONTROLS.sub("", str(sentence))


def as_html(sentence: object) -> Markup:
    """The sentence escaped, with its names and stressed words tagged."""
    text = str(escape(str(sentence)))
    for mark, tag in _TAGS:
        text = re.sub(f"{mark}([^{_NAME}{_STRESS}{_END}]*){_END}", rf"<{tag}>\1</{tag}>", text)
    return Markup(plain(text))


def listed(items: Iterable[str], limit: int = 6) -> str:
    """The items as "a, b and c", with a count in place of those past `limit`."""
    words = list(items)
    if len(words) > limit:
        words[limit - 1 :] = [f"{len(words) - limit + 1} others"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun: "1 draw", "4,096 draws"."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def capitalised(words: str) -> str:
    """The words with a capital first letter and the rest untouched."""
    return words[:1].upper() + words[1:]


def continued(words: str) -> str:
    """Words that began a sentence, made fit for the middle of one. "ICU" stays as it is."""
    return words[:1].lower() + words[1:] if words[1:2].islower() else words
