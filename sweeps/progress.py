"""How a long stage tells its caller how far it has come."""

from collections.abc import Callable

Progress = Callable[[str, float, float], None]
"""Called with what is being done, how much of it is done, and how much there is in all."""


def no_progress(task: str, done: float, total: float) -> None:
    """The callback for callers that show nothing."""
