"""This describes, for a table's title, the case that the table is for: its options, model and null."""

from collections.abc import Iterator, Mapping
from typing import Any

from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.options import Choice, Keyword
from engine.errors import counted, listed
from engine.simulation.design import keys
from engine.simulation.experiment import Experiment
from engine.simulation.names import factor_name, level_name

TERMS = {"n": "no constant", "c": "a constant", "ct": "a constant and a trend"}
PROCESSES = {"data": "from the data", "lagged-y": "a lag of y", "random": "random"}
# A title does not list these keys: it says them in other words, or they change no critical value.
UNSAID = ("process", "distribution", "df", "values", "sd", "start")


def _levels(value: Any) -> str:
    return listed(map(level_name, keys.levels_of(value)), "or")


def _lags(test: ConfiguredMethod) -> str:
    lags, most = test.settings["lags"], test.settings.get("max_lags")
    if isinstance(lags, str):
        return f"lags by {lags.upper()}" + ("" if most is None else f" up to {most}")
    return "the default lags for each n" if lags is None else counted(lags, "lag") if lags else "no lags"


def _options(test: ConfiguredMethod) -> Iterator[str]:
    """Yield words for the terms and the lags, and for any other option that is not at its default."""
    for option in test.method.options:
        name, value = option.name, test.settings[option.name]
        if isinstance(option, Keyword):  # A user's own option may have any name.
            yield from [f"{name} = {value}"] if value != option.default else ()
        elif name == "trend":
            yield TERMS[value]
        elif name == "lags":
            yield _lags(test)
        elif name == "regressors":
            yield counted(value or 1, "regressor")
        elif name != "max_lags" and value not in (option.default, "lr"):  # The statistic's name says lr.
            shown = (
                value if isinstance(option, Choice) or isinstance(value, str | tuple) else level_name(value)
            )
            yield f"{name} = {shown}"


def _settings(table: Mapping[str, Any], place: keys.Address, always: tuple[str, ...] = ()) -> list[str]:
    return [
        f"{factor_name(key, short=True)} = {_levels(value)}"
        for key, value in table.items()
        if key in always or (key not in UNSAID and value != keys.default_at((*place, key)))
    ]


def _shocks(table: Mapping[str, Any]) -> str:
    law = _levels(table.get("distribution", "normal")).replace("resample", "resampled")
    return f"{law} shocks" + (f" on {_levels(table['df'])} df" if "df" in table else "")


def _regressor(name: str, table: Mapping[str, Any]) -> str:
    kinds = (PROCESSES.get(one, one.replace("-", " ")) for one in keys.levels_of(table["process"]))
    if table["process"] == "data":
        return name
    return f"{name} ({', '.join([listed(kinds, 'or'), *_settings(table, ('regressors', name))])})"


def _regression(document: Mapping[str, Any]) -> list[str]:
    terms = document.get("fit") or [_regressor(*pair) for pair in document["regressors"].items()]
    errors = document["errors"]
    return [
        listed(["a constant", *terms], most=6) + (", with gaps" if "periods" in document else ""),
        f"errors with {', '.join([*_settings(errors, ('errors',), ('ar1',)), _shocks(errors)])}",
    ]


def _series(document: Mapping[str, Any]) -> list[str]:
    signal, noise = document["signal"], document.get("noise")
    if noise is None:
        own = _settings(
            {key: value for key, value in signal.items() if (key, value) != ("ar1", 0)}, ("signal",)
        )
        return [", ".join([*own, _shocks(signal)])]
    return [
        f"signal with {', '.join([*_settings(signal, ('signal',), ('sd',)), _shocks(signal)])}",
        f"noise with {', '.join(_settings(noise, ('noise',), ('sd',)))}",
    ]


def case_of(experiment: Experiment, method: ConfiguredMethod) -> str:
    """Describe the method's options, then the model and the null that the samples are drawn from."""
    document = experiment.document
    options = ", ".join(_options(method))
    design = _regression(document) if experiment.header.kind == "regression" else _series(document)
    return "; ".join(filter(None, [options, *design]))
