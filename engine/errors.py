"""The error for a fault in a user's input, and helpers for wording its message."""

import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches

# Dashes, spaces and invisible marks, which word processors put in and a message would not show.
HARD_TO_SEE = ("Pd", "Zs", "Cf")


class InputError(Exception):
    """A fault that the user can mend. The message names the cause and a remedy.

    `setting` names the setting that mends it, if one does: the command line adds its flag to the
    message, and the window points at its field.
    """

    def __init__(self, message: str, setting: str | None = None) -> None:
        super().__init__(message)
        self.setting = setting


def quoted(text: object) -> str:
    """Return a user's text in quotation marks, cleaned and shortened to fit a one-line message."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text)[:81])
    return f'"{line[:77]}..."' if len(line) > 80 else f'"{line}"'


def listed(items: Iterable[str], last: str = "and", most: int = 12) -> str:
    """Join the items as in "a, b and c". A list of over `most` ends in a count of the rest."""
    words = list(items)
    if len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the nearest known name, or else lists the known names."""
    by_folded = {name.casefold(): name for name in known}
    if nearest := get_close_matches(wrong.casefold()[:200], by_folded, n=1):
        odd = [one for one in wrong if unicodedata.category(one) in HARD_TO_SEE and not one.isascii()]
        named = [f"It holds a {unicodedata.name(one).lower()}. " for one in odd if one not in nearest[0]]
        return f"{''.join(named[:1])}Did you mean {quoted(by_folded[nearest[0]])}?"
    return f"Choose from {listed(map(quoted, by_folded.values()), 'or')}."
