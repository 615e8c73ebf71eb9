"""The options with which a user overrides what is detected about a file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    sheet: str | None = None
    time: tuple[str, ...] = ()  # One column; or year, then quarter or month, then day; or "none".
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    header_row: int | None = None  # Counted from 1; 0 means that there is none.
    last_row: int | None = None  # The last row of data, counted from 1.
    periods_run: str | None = None  # "down" or "across".
    date_order: str | None = None  # "dmy" or "mdy".
    missing: tuple[str, ...] = ()
    group_by: tuple[str, ...] = ()  # The columns that tell apart the series in a long table.
