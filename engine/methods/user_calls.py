"""A user's function is loaded here and called on each sample. No other file runs a user's code."""

import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from engine.catalogue.plugins import Plugin, PluginError, UserFunction
from engine.errors import InputError, counted, quoted
from engine.methods.regression.batch import Batch, by_sample
from engine.numerics.jit import Floats
from engine.numerics.outcome import FAILED
from engine.progress import holding, stop_if_asked

SHAPES = 'Return {"estimate": b, "se": se, "df": df} for an estimator, or {"statistic": value} for a test.'


class Raised(NamedTuple):
    """This stands for an exception in a user's code."""

    words: str
    line: int | None


def _raised(error: BaseException, plugin: Plugin) -> Raised:
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == plugin.name]
    line = lines[-1] if lines else getattr(error, "lineno", None)
    words = type(error).__name__ + (f" at line {line}" if line else "")
    cause = " ".join(str(error).split())[:200]
    return Raised(f"{words}: {cause}" if cause else words, line)


@lru_cache(maxsize=16)
def loaded(plugin: Plugin) -> tuple[ModuleType, threading.Lock]:
    """Run a plugin's top level, once, and return its module and a lock.

    The lock lets one thread at a time into code that may not expect more.
    """
    if not plugin.may_run:
        raise InputError(
            f"Its file, {plugin.name}, has not been allowed to run as it now stands. In the window, see File "
            "> Your own methods. A command takes --plugin FILE.py."
        )
    module = ModuleType(f"rholab_plugin_{plugin.digest[:16]}")
    module.__file__ = plugin.name
    sys.modules[module.__name__] = module  # Dataclasses look their module up there.
    try:
        exec(compile(plugin.source, plugin.name, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        words, line = _raised(error, plugin)
        remedy = "Correct it."
        if isinstance(error, ImportError):
            remedy = "Keep your own code in this one file. NumPy, SciPy and pandas can always be imported."
        raise PluginError(f"{plugin.name} cannot be loaded. {words.rstrip('.')}. {remedy}", line) from None
    return module, threading.Lock()


def returns_of(function: UserFunction, batch: Batch, options: Mapping[str, Any]) -> Iterator[tuple[int, Any]]:
    """Yield each usable sample's place with what the function returns for it, or else with a `Raised`."""
    module, lock = loaded(function.plugin)
    call: Callable[..., Any] | None = getattr(module, function.id, None)
    if not callable(call):
        raise wrong(function, "is not defined once its file has run", "Define it at the top level.")
    # The function keeps its own defaults, which need not be plain values.
    given = {one.name: options[one.name] for one in function.options if options[one.name] != one.default}
    given = {name: None if value == "None" else value for name, value in given.items()}
    ys, xs = by_sample(batch.y), by_sample(batch.regressors.values).swapaxes(1, 2).copy()
    with holding(lock):
        for sample in np.flatnonzero(batch.projection.outcome.ravel() < FAILED).tolist():
            stop_if_asked()
            try:
                found = call(ys[sample], xs[sample % len(xs)].copy(), **given)
            except (Exception, SystemExit) as error:
                found = _raised(error, function.plugin)
            yield sample, found


def wrong(function: UserFunction, fault: str, remedy: str = SHAPES) -> PluginError:
    """Return the error for a fault in a user's function, with its file, its line and a remedy."""
    return PluginError(
        f"In {function.plugin.name}, line {function.line}: {function.id} {fault}. {remedy}", function.line
    )


def require_key(function: UserFunction, found: Any, key: str) -> None:
    if not isinstance(found, dict):
        kind = "nothing" if found is None else f"a value of type {type(found).__name__}"
        raise wrong(function, f"returns {kind}, and not a dictionary")
    if key not in found:
        keys = ", ".join(map(quoted, list(found)[:6])) or "no keys"
        raise wrong(function, f'returns a dictionary without "{key}": it has {keys}')


def numbers(function: UserFunction, key: str, value: Any, *shapes: tuple[int, ...]) -> Floats:
    """Return a value as an array of numbers if it has one of these shapes. A refusal asks for the first."""
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind in "fiub" and array.shape in shapes:
        return array
    wanted = f"{counted(shapes[0][0], 'number')}, one for each column of X" if shapes[0] else "one number"
    has = f"has the shape {array.shape}" if array.shape else "is a single number"
    has = has if array.dtype.kind in "fiub" else "is not made of real numbers"
    raise wrong(function, f'returns a result of the wrong shape: its "{key}" {has}', f"Return {wanted}.")
