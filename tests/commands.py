"""The `episweep` command, called in this process, which spares a test the seconds of imports."""

from typer.testing import CliRunner

from episweep.cli import app


def call(*arguments):
    """The result has `exit_code`, `stdout` and `stderr`. A traceback fails the test."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
