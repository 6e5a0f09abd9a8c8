"""The errors that episweep raises on purpose. The command line prints them without a traceback."""

import difflib
from collections.abc import Iterable, Sequence


class EpisweepError(Exception):
    """Work could not be done; the message says why and what to try. Exit code 1."""


class InputError(EpisweepError, ValueError):
    """The user's input is wrong; the message says where and what to change. Exit code 2."""


def raise_problems(source: str, problems: Sequence[str]) -> None:
    """Raise one InputError that lists every problem found in `source`, if there is any."""
    if len(problems) == 1:
        raise InputError(f"{source}: {problems[0]}")
    if problems:
        listed = "".join(f"\n  {problem}" for problem in problems)
        raise InputError(f"{source} has {len(problems)} problems:{listed}")


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to a mistyped one, or else lists them."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()
    nearest = difflib.get_close_matches(folded, by_folded, n=1) or [
        candidate for candidate in by_folded if len(folded) > 2 and folded in candidate
    ]
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]}?"
    if not by_folded:
        return "There are none to choose from."
    names = list(by_folded.values())
    return f"Choose from {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"
