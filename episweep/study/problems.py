"""Gather everything that is wrong with a study, so that one attempt shows it all."""

import contextlib
import re
from collections.abc import Iterator

from episweep.errors import InputError

_HEADING = re.compile(r"(.*) has \d+ problems:\n  ")


class Problems(list[str]):
    """Sentences of the form "key: what to change"."""

    def add(self, key: str, message: str) -> None:
        problem = message if message.startswith((f"{key}.", f"{key}:")) else f"{key}: {message}"
        if problem not in self:
            self.append(problem)

    def concern(self, *keys: str) -> bool:
        """Whether there is a problem with one of `keys`, or with anything under one."""
        return any(each.startswith((f"{key}.", f"{key}:")) for key in keys for each in self)

    @contextlib.contextmanager
    def at(self, key: str) -> Iterator[None]:
        """Note an InputError as a problem with `key`, and carry on after the block."""
        try:
            yield
        except InputError as error:
            text = str(error)
            if not (heading := _HEADING.match(text)):
                self.add(key, text.removeprefix(f"[{key}]: "))
                return
            source = "" if heading[1].strip("[]") == key else f"{heading[1]}: "
            for message in re.split(r"\n  (?! )", text[heading.end() :]):
                self.add(key, source + message)
