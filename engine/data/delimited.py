"""This module reads text files of separated values, such as CSV, into a grid of cells."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from typing import cast

from engine.data.decoding import decode
from engine.data.grid import MOST_ROWS, SPARE_ROWS, Content, Grid, check_size
from engine.data.options import ReadOptions
from engine.errors import InputError
from engine.progress import stop_if_asked

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}
COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?(?:[,;\t|]|$))|//")  # #N/A and #DIV/0! are not comments.
EUROSTAT = re.compile(r"[^\t\n]*\\time\w*\t", re.IGNORECASE)


def _split(lines: Iterator[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == " ":
        lines = (re.sub("^# +", "#", line.strip()) + "\n" for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _likeliest_separator(text: str) -> str:
    """Return the separator that splits the most lines into the same number of fields."""
    lines = [line for line in text[:300_000].split("\n")[:400] if line.strip() and not COMMENT.match(line)]
    lines = [line for line in lines if re.search(r"\d", line)] or lines
    agreement = {}
    for separator in SEPARATORS:
        widths = Counter(len(row) for row in _split(iter(lines), separator))
        agreement[separator] = max((count for width, count in widths.items() if width > 1), default=0)
    # Commas and spaces occur inside cells too, so a rarer mark wins if it fits about as well.
    marks = [mark for mark in "\t;|," if agreement[mark] > len(lines) / 2]
    if marks:
        return next(
            mark for mark in marks if agreement[mark] >= 0.8 * max(agreement[other] for other in marks)
        )
    return " " if agreement[" "] > len(lines) / 2 else max("\t;|,", key=agreement.__getitem__)


def _is_one_column(text: str, separator: str) -> bool:
    """Say whether the text is one heading over numbers like 0,435 or 1 234, which must not be split."""
    heading, *lines = [line.strip() for line in text[:20_000].strip().split("\n")[:200]]
    numbers = (re.fullmatch(r"[-+]?[\d. ]+(,\d+)?|\D*", line) for line in lines)
    return separator in ", " and separator not in heading and bool(lines) and all(numbers)


def _find_separator(text: str) -> str:
    separator = _likeliest_separator(text)
    return "\t" if _is_one_column(text, separator) else separator


def read_delimited(content: bytes, options: ReadOptions) -> Grid:
    text, encoding, is_guess = decode(content, options.encoding)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")
    if "\x00" in text or text.lstrip()[:15].lower().startswith(
        ("%pdf", "<!doctype", "<html", "<?xml", "{", "[{")
    ):
        raise InputError("The file is neither a table of text nor a workbook. Save the data as CSV or xlsx.")
    notes = [f"The text is not UTF-8, and was read as {encoding}."] if is_guess else []
    if EUROSTAT.match(text):
        text, flags = re.subn(r"(?<=[\d:]) [a-z@]{1,4}(?=\t|\n|$)", "", text)
        notes += ["Eurostat's flags, such as p for provisional, were left out."] if flags else []
    separator = {name: mark for mark, name in SEPARATORS.items()}.get(
        options.separator or "", options.separator
    )
    if declared := re.match(r'"?sep=(.)"?\n', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    if separator is not None and (len(separator) != 1 or separator in '"\n\r'):
        raise InputError(
            "The separator must be one character, or tab, comma, semicolon or space.", "separator"
        )
    rows: list[list[str]] = []
    try:
        separator = separator or _find_separator(text)
        # A space after a closing quote is harmless, but strict reading would refuse it.
        text = re.sub(rf'" +(?={re.escape(separator)}|\n|$)', '"', text) if separator != " " else text
        for row in itertools.islice(
            _split(io.StringIO(text), separator, strict=True), MOST_ROWS + SPARE_ROWS + 1
        ):
            check_size(len(rows) + 1 - SPARE_ROWS, len(row))
            rows.append(row)
            if not len(rows) % 10_000:
                stop_if_asked()
    except csv.Error:
        raise InputError(
            f"Row {len(rows) + 1} has a quotation mark that is misplaced or never closed, or a cell that is "
            "far too long. Correct that row."
        ) from None
    return Grid(cast(list[list[Content]], rows), separator, notes=notes, encoding=encoding)
