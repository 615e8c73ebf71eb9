"""The window starts a user's method from these templates, and tries it here on a made-up sample."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from engine.catalogue.method import Method
from engine.catalogue.plugins import Plugin, PluginError
from engine.errors import listed
from engine.methods.user_methods import methods_of, trial_sample
from engine.report.table import plain

ESTIMATOR = '''import numpy as np


def trimmed(y, X, share=0.1):
    """OLS without the largest residuals."""
    # y and X are one sample, and X has the constant first. Keywords such as share become options.
    residuals = y - X @ np.linalg.lstsq(X, y)[0]
    kept = np.abs(residuals) <= np.quantile(np.abs(residuals), 1 - share)
    y, X = y[kept], X[kept]
    b = np.linalg.lstsq(X, y)[0]
    df = len(y) - X.shape[1]
    variance = np.sum((y - X @ b) ** 2) / df
    se = np.sqrt(variance * np.diag(np.linalg.inv(X.T @ X)))
    return {"estimate": b, "se": se, "df": df}  # se and df may be left out.
'''
TEST = '''import numpy as np


def largest_residual(y, X):
    """The largest OLS residual, in standard deviations."""
    # y and X are one sample, and X has the constant first. Rholab simulates the p-value.
    residuals = y - X @ np.linalg.lstsq(X, y)[0]
    return {"statistic": np.abs(residuals).max() / residuals.std()}  # Large values reject.
'''


class Trial(NamedTuple):
    """This is a plugin with its methods, and what they gave on a sample."""

    plugin: Plugin
    methods: Sequence[Method] = ()
    findings: Sequence[str] = ()
    problem: PluginError | None = None


def _finding(method: Method) -> str:
    """Return what the method gives on the first sample that it can take, or raise its first fault."""
    faults = []
    for slopes in (1, 2, 4):
        result = method.by_default.run(trial_sample(slopes))
        if result.exceptions:
            faults.append(result.exceptions[0])
        elif (fit := result.estimates) is None:
            return f"{method.id} is a test. Its statistic is {plain(result.values[method.id].item(), 4)}."
        else:
            pairs = zip(fit.estimate.ravel().tolist(), fit.se.ravel().tolist(), strict=True)
            figures = listed(plain(b, 4) + (f" (SE {plain(se, 3)})" if se > 0 else "") for b, se in pairs)
            return f"{method.id} is an estimator. Where every coefficient is 1, it gives {figures}."
    line = re.search(r" at line (\d+)", faults[0])
    raise PluginError(
        f"{method.id} fails on the sample. {faults[0].rstrip('.')}.", int(line[1]) if line else None
    )


def try_plugin(plugin: Plugin, others: Sequence[Trial]) -> Trial:
    """Return a plugin's methods and, if it may run, what each gives. The ids in `others` are taken."""
    try:
        methods = methods_of([plugin], [method for other in others for method in other.methods])
    except PluginError as fault:
        return Trial(plugin, problem=fault)
    findings, problems = [], []
    for method in methods if plugin.may_run else ():
        try:
            findings.append(_finding(method))
        except PluginError as fault:
            problems.append(fault)
    problem = PluginError(" ".join(map(str, problems)), problems[0].line) if problems else None
    return Trial(plugin, methods, findings, problem)
