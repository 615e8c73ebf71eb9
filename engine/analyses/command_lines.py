"""The command that repeats an analysis."""

import os
import shlex
import subprocess
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace

from engine.analyses.requests import (
    CheckSettings,
    InterruptionRequest,
    Part,
    RegressionRequest,
    Request,
    TrendsRequest,
)
from engine.catalogue import choose
from engine.data.dataset import Dataset
from engine.data.options import ReadOptions
from engine.methods.series.nulls import is_cointegration_test


@dataclass(frozen=True)
class Origin:
    """The file that a command would read, and what it must be told about it."""

    file: str
    options: ReadOptions = ReadOptions()


def _flags(**given: object) -> list[str]:
    words: list[str] = []
    for name, value in given.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        if isinstance(value, bool):
            words += [flag] * value
        elif value is not None and value != "":
            values = value if isinstance(value, tuple | list) else [value]
            words += [word for one in values for word in (flag, str(one))]
    return words


def _regression(request: RegressionRequest, part: Part) -> Iterable[tuple[str, list[str]]]:
    model, noise = _flags(y=request.y, x=request.x, no_constant=not request.constant), request.noise
    if part == "estimates":
        yield "fit", model + _flags(method=request.methods, level=_level(request))
    elif part == "check":
        changed = {
            name: value
            for name, value in asdict(request.check).items()
            if value != getattr(CheckSettings(), name)
        }
        yield "check", model + _flags(method=request.methods, level=_level(request), **changed)
    elif part == "diagnostics":
        yield "diagnose", model + _flags(lags=request.lags)
    elif part == "orders":
        yield "orders", model + _flags(max_ar=request.most_ar, max_ma=request.most_ma)
    elif part == "unit-roots":
        y, *x = request.tested_terms
        joint = [label for label in request.tests if is_cointegration_test(choose(label, "unit-root"))]
        if alone := [label for label in request.tests if label not in joint]:
            yield "unit-root", _flags(y=y, method=alone)
        if joint:
            yield "cointegration", _flags(y=y, x=x, method=joint)
    else:
        stated = {name: value for name, value in asdict(noise).items() if name.startswith(("noise", "ar"))}
        steps = _flags(subtract_means=noise.is_centred, iterate=noise.iterates)
        yield "signal", _flags(y=[request.y, *request.x], **stated) + steps


def _level(request: Request) -> float | None:
    return None if request.level == 0.05 else request.level


def _guided(request: TrendsRequest | InterruptionRequest, data: Dataset) -> list[str]:
    shared = _flags(
        log=request.is_log, seasons=request.has_seasons, method=request.method, level=_level(request)
    )
    if isinstance(request, InterruptionRequest):
        return _flags(y=request.y, at=request.at, x=request.x) + shared
    columns = () if len(request.y) > 1 and list(request.y) == data.series else request.y
    return _flags(y=columns, adjust=None if request.adjustment == "none" else request.adjustment) + shared


def command_words(
    origin: Origin, data: Dataset, request: Request, part: Part = "estimates"
) -> list[list[str]]:
    """A part of a regression may take two commands."""
    sample, file = request.sample, "./" * origin.file.startswith("-") + origin.file
    if not isinstance(request, TrendsRequest):
        sample = replace(sample, group=sample.group or data.group)
    reading = _flags(**asdict(origin.options), group=sample.group, from_=sample.first, to=sample.last)
    if isinstance(request, RegressionRequest):
        return [[name, file, *words, *reading] for name, words in _regression(request, part)]
    return [[request.kind, file, *_guided(request, data), *reading]]


def command_line(origin: Origin, data: Dataset, request: Request, part: Part = "estimates") -> str:
    joined = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return "\n".join(joined(["rholab", *words]) for words in command_words(origin, data, request, part))
