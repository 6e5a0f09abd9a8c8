"""What a user can say about a file of deaths. Whatever is left out is guessed."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class ReadOptions(BaseModel):
    """The keys of `[calibrate]`, and the options of `episweep data`, that steer reading."""

    model_config = ConfigDict(extra="forbid")

    region: str | None = Field(None, description='The area, such as Veneto or "Orange, Florida".')
    separator: str | None = Field(None, description="One character, or tab or space.")
    encoding: str | None = Field(None, description="Such as utf-8, utf-16 or cp1252.")
    sheet: str | None = Field(None, description="The name of a workbook's sheet.")
    header_line: int | None = Field(None, ge=1, description="The line that names the columns.")
    date_column: str | None = Field(None, description="The column of dates.")
    deaths_column: str | None = Field(None, description="The column of deaths.")
    region_column: str | None = Field(None, description="The column of areas.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="The order of day, month and year in a date such as 01/04/20."
    )
    date_marks: Literal["start", "end"] | None = Field(
        None, description="Whether a weekly row is dated by its first or its last day."
    )
    counts: Literal["cumulative", "daily", "weekly"] | None = Field(
        None, description="Running totals, or the deaths of each row's own day or week."
    )


def option_hint(option: str) -> str:
    """How a message names an option, which has one spelling in a study and one in a command."""
    return f"--{option.replace('_', '-')} ({option} in [calibrate])"
