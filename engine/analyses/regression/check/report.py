"""A check as a verdict, a table and JSON."""

import math
from typing import Any

from engine.analyses.regression.check.compute import Checked, Figure
from engine.analyses.regression.check.design import HEAVY_DF
from engine.analyses.regression.estimates.report import percent
from engine.catalogue import ConfiguredMethod
from engine.data.seasons import is_seasonal
from engine.errors import listed
from engine.report.table import Cell, Column, Table, decimals_for, fixed, number

INNOVATIONS = {
    "normal": "Normal",
    "heavy": f"Heavy-tailed: t on {HEAVY_DF} df",
    "resampled": "Resampled from the residuals",
}
# A test holds if no rate is this many Monte Carlo standard errors above its level.
MARGIN = 3


def slopes(checked: Checked) -> list[str]:
    names = checked.model.names
    return sorted(names[1:], key=is_seasonal) or list(names)


def _rates(checked: Checked, method: ConfiguredMethod, term: str) -> list[Figure]:
    own = checked.of(method, term)
    return [own[cell].false_positive_rate for cell in checked.design.allowed if own]


def _holds(checked: Checked, method: ConfiguredMethod, term: str) -> bool:
    return all(rate - MARGIN * error <= checked.level for rate, error in _rates(checked, method, term))


def _span(checked: Checked, rates: list[Figure]) -> str:
    decimals = 0 if checked.level >= 0.05 else 1 if checked.level >= 0.005 else 3
    return " to ".join(dict.fromkeys(f"{one(rates).value:.{decimals}%}" for one in (min, max)))


def _name(method: ConfiguredMethod) -> str:
    return "the calibrated test" if method.label == "calibrated" else method.title


def verdict(checked: Checked, term: str) -> str:
    tested = [one for one in checked.methods if checked.of(one, term)]
    holding = [one for one in tested if _holds(checked, one, term)]
    spans = [(_name(one), _span(checked, _rates(checked, one, term))) for one in tested if one not in holding]
    found = {"trend": "a trend", "const": "a mean other than zero"}.get(term, f"an effect of {term}")
    opening, level, words = f"With these {len(checked.model.y):,} observations, ", percent(checked.level), []
    if spans:
        (first, span), *rest = spans
        others = f", against {listed((f'{span} for {name}' for name, span in rest), most=99)}" * bool(rest)
        words.append(
            f"{opening}a {level} test by {first} would wrongly find {found} {span} of the time{others}."
        )
    if holding:
        names, ending = listed(map(_name, holding), most=99), "s" * (len(holding) == 1)
        top = max(rate for one in holding for rate in _rates(checked, one, term)).value
        bound, remark = level, ""
        if top > checked.level:
            bound = f"{top:.{1 if checked.level >= 0.05 else 3}%}"
            remark = f", which {checked.settings.replications:,} samples cannot tell from {level}"
        words.append(
            f"{names[0].upper()}{names[1:]} stay{ending} at {bound} or below{remark}."
            if spans
            else f"{opening}{names} would wrongly find {found} no more than {bound} of the time{remark}."
        )
    effects = [
        (checked.of(one, term)[checked.design.likeliest].detectable_effect.value, _name(one))
        for one in holding
    ]
    if finite := [pair for pair in effects if math.isfinite(pair[0])]:
        effect, name = min(finite)
        subject = "It" if len(holding) == 1 else f"Of these, {name}"
        words.append(
            f"{subject} would find a coefficient of {number(effect, decimals_for([effect]))} "
            f"four times in five."
        )
    if doubts := checked.design.doubts:
        words.append(f"But the residuals suggest {listed(doubts)}, which this check does not simulate.")
    return " ".join(words)


def flip_sentence(checked: Checked, term: str) -> str:
    own, j = checked.sensitivity, checked.model.names.index(term)
    flips, excess = own.flips(j), own.excess(j)
    if not flips:
        return f"GLS's interval {'leaves out' if excess[0] > 0 else 'holds'} zero whatever ρ is assumed."
    ends = [None, *flips, None][int(excess[0] <= 0) :]
    spans = [
        f"below {fixed(b, 2)}"
        if a is None and b is not None
        else f"above {fixed(a or 0, 2)}"
        if b is None
        else f"between {fixed(a or 0, 2)} and {fixed(b, 2)}"
        for a, b in zip(ends[::2], ends[1::2], strict=False)
    ]
    words = f"GLS's interval leaves out zero only if ρ is taken to be {listed(spans, 'or')}."
    plausible = checked.design.plausible
    if not plausible:
        return words
    is_inside = any(plausible.low < flip < plausible.high for flip in flips)
    return (
        f"{words} The conclusion {'flips within' if is_inside else 'is the same over all of'} "
        f"the plausible range."
    )


def errors_sentence(checked: Checked) -> str:
    design, settings = checked.design, checked.settings
    if own := design.plausible:
        low, estimate, high = (fixed(one, 2) for one in own)
        if own.low == own.high:
            return f"The residuals are beyond what any AR(1) errors give, so ρ is set to its bound, {low}."
        return (
            f"The data allow ρ from {low} to {high} (a 95% interval), and its median-unbiased estimate is "
            f"{estimate}."
        )
    if not (settings.ar or settings.ma):
        return "The errors are taken to be independent. If they are not, the true rates may be worse."
    values = ", ".join(fixed(one, 2) for one in (*design.fitted.ar, *design.fitted.ma))
    order = f"ARMA({settings.ar}, {settings.ma})" if settings.ma else f"AR({settings.ar})"
    return (
        f"The errors are the {order} that REML fits ({values}). Its uncertainty is left out, so the true "
        "rates may be worse."
    )


def warnings(checked: Checked) -> list[str]:
    words = [
        f"{one.title}: {checked.refusals[one.label]}"
        for one in checked.methods
        if one.label in checked.refusals
    ]
    for method in checked.methods:
        if failed := max(
            (own.failed for key, own in checked.found.items() if key[0] == method.label), default=0
        ):
            words.append(
                f"{method.title} gave no result in up to {failed:.1%} of the samples, which are left out."
            )
    return [*words, *checked.design.cautions]


def check_table(checked: Checked, by_label: bool = False) -> Table:
    design, rows, marked, errors = checked.design, list[list[Cell]](), set(), [0.0]
    for term in dict.fromkeys([*slopes(checked), "const"]):
        for method in (one for one in checked.methods if checked.of(one, term)):
            own, rates = checked.of(method, term)[design.likeliest], _rates(checked, method, term)
            marked |= set() if _holds(checked, method, term) else {(len(rows), 4 if design.plausible else 2)}
            ends = [min(rates).value, max(rates).value] * bool(design.plausible)
            rest = (one.value for one in (own.coverage, own.rmse, own.detectable_effect))
            rows.append(
                [
                    term,
                    method.label if by_label else method.title,
                    own.false_positive_rate.value,
                    *ends,
                    *rest,
                ]
            )
            errors += [rate.mcse for rate in rates]
    shares = ["False positives", *["Lowest", "Highest"] * bool(design.plausible), "Coverage"]
    columns = [Column("Term", "group"), Column("Method"), *(Column(title, "number", 3) for title in shares)]
    columns += [Column(title, "number", unit="coefficient") for title in ("RMSE", "Effect for 80% power")]
    notes = [
        errors_sentence(checked),
        *["Figures are at that estimate; Lowest and Highest are the false positives over the range."]
        * bool(design.plausible),
        f"Innovations: {INNOVATIONS[checked.settings.innovations].lower()}. "
        f"{checked.settings.replications:,} samples a cell, seed {checked.settings.seed}. The Monte Carlo "
        f"standard error of a rate is at most {max(errors):.3f}.",
        *[f"* More than the stated {percent(checked.level)}, so its power is not a fair one."] * bool(marked),
    ]
    return Table("How the tests behave on this design", columns, rows, notes, marked=marked)


def as_json(checked: Checked) -> dict[str, Any]:
    design = checked.design

    def figures(method: ConfiguredMethod, term: str, cell: int) -> dict[str, Any]:
        *named, (_, failed) = checked.of(method, term)[cell]._asdict().items()
        pairs = (pair for name, own in named for pair in ((name, own.value), (f"{name}_mcse", own.mcse)))
        return {"rho": design.rho[cell], **dict(pairs), "failed": failed}

    def coefficient(method: ConfiguredMethod, term: str) -> dict[str, Any]:
        rates = _rates(checked, method, term)
        return {"term": term, **figures(method, term, design.likeliest)} | {
            "false_positive_range": [min(rates).value, max(rates).value],
            "holds": _holds(checked, method, term),
            "by_rho": [figures(method, term, cell) for cell in range(len(design.rho))],
        }

    return {
        "nobs": len(checked.model.y),
        "level": checked.level,
        "replications": checked.settings.replications,
        "seed": checked.settings.seed,
        "rho": design.plausible._asdict() if design.plausible else None,
        "checks": [
            {"method": method.label}
            | ({"error": checked.refusals[method.label]} if method.label in checked.refusals else {})
            | {
                "coefficients": [
                    coefficient(method, term) for term in checked.model.names if checked.of(method, term)
                ]
            }
            for method in checked.methods
        ],
        "verdicts": [
            {
                "term": term,
                "verdict": verdict(checked, term),
                "flips": checked.sensitivity.flips(checked.model.names.index(term)),
            }
            for term in slopes(checked)
        ],
        "warnings": warnings(checked),
        "notes": [errors_sentence(checked), *warnings(checked), *checked.model.notes],
    }
