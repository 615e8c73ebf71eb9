"""Names for the changes to an analysis, as Undo shows them."""

from dataclasses import fields

from engine.analyses.requests import Request
from engine.catalogue import split_label
from engine.report.chart import shortened

# Several settings can change in one edit, and the first of these that did gives the edit its name.
SETTINGS = {
    "made_terms": "the terms",
    "y": "the series",
    "x": "the regressors",
    "at": "the interruptions",
    "constant": "the constant",
    "methods": "the methods",
    "method": "the method",
    "tests": "the tests",
    "is_log": "the scale",
    "has_seasons": "the seasons",
    "adjustment": "the adjustment",
    "level": "the intervals",
    "lags": "the lags",
    "most_ar": "the orders",
    "most_ma": "the orders",
    "tested": "the tested series",
    "is_differenced": "the tested series",
    "noise": "the noise",
    "check": "the check",
    "sample": "the sample",
}


def _list_change(setting: str, before: tuple[str, ...], after: tuple[str, ...]) -> str | None:
    changed = set(before) ^ set(after)
    if len(changed) != 1:
        return f"change {SETTINGS[setting]}" if changed else None
    (entry,) = changed
    name = split_label(entry)[0] if setting in ("methods", "tests") else entry
    return f"{'add' if entry in after else 'remove'} {shortened(name)}"


def name_of_change(before: Request, after: Request) -> str | None:
    """Name an edit, such as "remove income". Turning to another tab of results is no edit, and has none."""
    if getattr(before, "parts", None) != getattr(after, "parts", None):
        return None
    own = [field.name for field in fields(before)]
    for setting in (name for name in SETTINGS if name in own):
        old, new = getattr(before, setting), getattr(after, setting)
        if isinstance(old, tuple):
            if name := _list_change(setting, old, new):
                return name
        elif old != new:
            return f"change {SETTINGS[setting]}"
    differs = any(getattr(before, name) != getattr(after, name) for name in own if name not in SETTINGS)
    return "change the analysis" if differs else None
