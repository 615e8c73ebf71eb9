"""This module undoes what word processors, mail and web pages do to an experiment file's punctuation.

Only TOML's own punctuation is changed. Comments, and the text between a string's quotes, stay as typed.
"""

import re
import unicodedata

DOUBLE_QUOTES, SINGLE_QUOTES = '"“”„‟«»″＂', "'‘’‚‛‹›′"
DASHES = "−‐‑‒–—"
_BLANKS = r"(?:[^\S\n]|[\u200b-\u200f\u2060\ufeff])*"
_VALUE_ENDS = re.compile(rf"{_BLANKS}(?:[,\]}}=.#，]|$)")
_LINE_ENDS = re.compile(rf"{_BLANKS}(?:#|$)")
_PROPER_STRING = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}' r"|'''.*?'{3,5}" r'|"(?:\\.|[^"\\\n])*"' r"|'[^'\n]*'", re.DOTALL
)
_FENCED = re.compile(r"(\s*)```[^\n]*(\n.*\n)[^\S\n]*```\s*", re.DOTALL)
_OF_NOTE = re.compile(r"""#.*|["'\[\]{}]|[^\x00-\x7f]""")


def _plain(letter: str) -> str:
    """Return the plain text that a character outside strings and comments stands for."""
    if letter in DASHES:
        return "-"
    if letter in "\u2028\u2029\x85":
        return "\n"
    if unicodedata.category(letter) == "Cf":  # Invisible, such as a zero-width space.
        return ""
    is_full_width = unicodedata.east_asian_width(letter) == "F"
    return " " if letter.isspace() else unicodedata.normalize("NFKC", letter) if is_full_width else letter


def _requoted(inner: str, quote: str) -> str:
    if quote == "'" and "'" not in inner:
        return f"'{inner}'"
    escaped = inner.replace("\\", "\\\\") if quote == "'" else inner
    return '"' + re.sub(r'\\.|"', lambda found: found[0] if found[0] != '"' else '\\"', escaped) + '"'


def _string_at(text: str, start: int, is_in_brackets: bool) -> tuple[str, int]:
    """Return the string that opens at `start`, with straight quotes, and the place where it ends."""
    quotes = DOUBLE_QUOTES if text[start] in DOUBLE_QUOTES else SINGLE_QUOTES
    stop = stop if (stop := text.find("\n", start)) >= 0 else len(text)
    proper = _PROPER_STRING.match(text, start)
    if re.compile(f"[{quotes}]{{3}}").match(text, start) and (not proper or len(proper[0]) == 2):
        if long := re.compile(f"(.*?)[{quotes}]{{3}}(?![{quotes}])", re.DOTALL).match(text, start + 3):
            return quotes[0] * 3 + long[1] + quotes[0] * 3, long.end()
    elif proper and (proper.end() > stop or _VALUE_ENDS.match(text, proper.end(), stop)):
        return proper[0], proper.end()
    # The text may hold curly quotes of its own, so it closes at the first that only TOML follows.
    is_whole_value = not is_in_brackets and text[text.rfind("\n", 0, start) + 1 : start].rstrip().endswith(
        "="
    )
    follows = _LINE_ENDS if is_whole_value else _VALUE_ENDS
    for end in range(start + 1, stop):
        is_curly = text[start] != quotes[0] or text[end] != quotes[0]
        if text[end] in quotes and is_curly and follows.match(text, end + 1, stop):
            inner = text[start + 1 : end]
            is_padded = text[start] in "«‹"  # French sets a space inside each of its quotes.
            return _requoted(inner.strip() if is_padded else inner, quotes[0]), end + 1
    return text[start:stop], stop


def with_plain_punctuation(text: str) -> str:
    """Return the text with curly quotes made straight, dashes made minus signs, and odd spaces ordinary.

    A code fence that was copied with the file is blanked, so that the lines keep their numbers.
    """
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]
    pieces, place, depth = [], 0, 0
    while found := _OF_NOTE.search(text, place):
        piece, end = found[0], found.end()
        if piece in DOUBLE_QUOTES + SINGLE_QUOTES:
            piece, end = _string_at(text, found.start(), depth > 0)
        elif piece[0] != "#":
            piece = _plain(piece)
            depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        pieces += [text[place : found.start()], piece]
        place = end
    return "".join([*pieces, text[place:]])
