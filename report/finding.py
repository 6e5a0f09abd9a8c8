"""The finding in plain sentences, for the top of the page and for the terminal."""

from episweep.sweeps.folder import RunFolder


def summary_lines(folder: RunFolder) -> list[str]:
    """The finding as lines of plain text, with no markup."""
    raise NotImplementedError
