"""This module reads and writes the text in a setting's field: numbers, lists, ranges and settings' names."""

import re
from decimal import Decimal
from typing import Any

from engine.errors import InputError, quoted
from engine.simulation.design.regression import LONGEST_SERIES

_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_RANGE = re.compile(rf"({_NUMBER})\s+to\s+({_NUMBER})(?:\s+by\s+({_NUMBER}))?", re.IGNORECASE)
_SETTING = re.compile(r"n|intercept|level|(errors|signal|noise|regressors)\..+")
SHORTEST_RANGE = 5


def _number(word: str) -> int | float:
    return int(word) if re.fullmatch(r"[-+]?[0-9]{1,18}", word) else float(word)


def _range(start: str, stop: str, step: str | None) -> list[int | float]:
    """Return a range's values, in decimal arithmetic so that 0 to 0.3 by 0.1 ends on 0.3."""
    first, last, stride = Decimal(start), Decimal(stop), Decimal(step or 1)
    kind = int if all(isinstance(_number(word), int) for word in (start, stop, step or "1")) else float
    if not stride or (step is None and kind is float):
        raise InputError(f"The range from {start} to {stop} needs a step, as in 0 to 0.9 by 0.1.")
    if (steps := abs((last - first) / stride)) >= LONGEST_SERIES:
        raise InputError(
            f"That range has over {LONGEST_SERIES:,} values, which is the limit. Use a larger step."
        )
    return [kind(first + place * stride.copy_sign(last - first)) for place in range(int(steps) + 1)]


def _values(part: str) -> list[Any]:
    if span := _RANGE.fullmatch(part):
        return _range(*span.groups())
    if _SETTING.fullmatch(part):
        return [part]
    for word in (word for word in part.split() if not re.fullmatch(_NUMBER, word)):
        if "," in word:
            raise InputError(
                f"{quoted(word)} could be one number or several. Write decimals with a point, and put a "
                "space after the comma between values."
            )
        raise InputError(
            f"{quoted(word)} is not a number. Write a number, a list such as 25, 50, or a range such as "
            "0 to 0.9 by 0.1."
        )
    return [_number(word) for word in part.split()]


def read_numbers(text: str, is_list: bool = False) -> Any:
    """Return the value, or the list of values, in the text. Brackets or `is_list` make a list even of one."""
    text = text.strip().replace("−", "-")
    if bracketed := re.fullmatch(r"\[(.*)\]", text, re.DOTALL):
        text = bracketed[1]
    # A bare comma between digits may be a decimal mark, unless the numbers around it have points.
    bare = "," if "." in text or bracketed else r"(?<![0-9]),|,(?![0-9])"
    values = [value for part in re.split(rf"[;\n\t]|{bare}", text) for value in _values(part.strip())]
    if not values:
        raise InputError("A number is needed here.")
    return values if is_list or bracketed or len(values) > 1 else values[0]


def read_count(text: str) -> int:
    """Return the whole number in the text, which may have marks between its thousands."""
    text = text.strip()
    if re.fullmatch(r"[0-9]{1,3}([,_ \u00a0\u202f'][0-9]{3}){1,6}", text):
        text = re.sub(r"\D", "", text)
    # 10.000 is refused: it means ten to some people and ten thousand to others.
    if not re.fullmatch(r"-?[0-9]{1,20}|[0-9]{1,3}(\.[0-9]+)?[eE]\+?1?[0-9]", text) or Decimal(text) % 1:
        raise InputError(f"{quoted(text)} is not a whole number. Write one such as 10,000 or 1e6.")
    return int(Decimal(text))


def _run_from(values: list[Any], start: int) -> int:
    """Return how many values from `start` on are evenly spaced, and of one type."""
    kind, stop = type(values[start]), start + 1
    if kind not in (int, float) or stop == len(values) or type(values[stop]) is not kind:
        return 1
    first, second = Decimal(repr(values[start])), Decimal(repr(values[stop]))
    if not (first.is_finite() and second.is_finite()) or first == second:
        return 1
    while (
        stop < len(values)
        and type(values[stop]) is kind
        and Decimal(repr(values[stop])) == first + (stop - start) * (second - first)
    ):
        stop += 1
    return stop - start


def write_numbers(value: Any, is_list: bool = False) -> str:
    """Return text that `read_numbers` reads back as the same value."""
    if not isinstance(value, list):
        return str(value)
    parts, place = [], 0
    while place < len(value):
        length = run if (run := _run_from(value, place)) >= SHORTEST_RANGE else 1
        part = str(value[place])
        step = length > 1 and abs(Decimal(repr(value[place + 1])) - Decimal(repr(value[place])))
        if length > 1:
            part += f" to {value[place + length - 1]}" + ("" if str(step) == "1" else f" by {step}")
        parts.append(part)
        place += length
    return ", ".join(parts) if is_list or len(value) > 1 else f"[{', '.join(parts)}]"


def read_terms(text: str) -> list[str]:
    """Return the terms in the text, split at the commas and semicolons that are outside brackets."""
    terms, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter in ",;" and depth <= 0:
            terms.append("")
        else:
            terms[-1] += letter
    return [term.strip() for term in terms if term.strip()]
