"""This puts the ids and columns of a study's printed.csv into words."""

import re
from collections.abc import Sequence

from engine.report.table import MINUS
from engine.studies.comparison import Compared
from engine.studies.study import Printed

PHRASES = {
    "prais-winsten": "Prais‑Winsten",
    "cochrane-orcutt": "Cochrane‑Orcutt",
    "theil-nagar": "Theil‑Nagar",
    "shin-sarkar": "Shin‑Sarkar",
    "hannan-rissanen": "Hannan‑Rissanen",
    "durbin-watson": "Durbin‑Watson",
    "r-squared": "R²",
    "p-value": "p‑value",
    "rho": "ρ",
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "tau": "τ",
    "phi": "φ",
    "ar1": "AR(1)",
    "ar2": "AR(2)",
    "i1": "I(1)",
    "i2": "I(2)",
    **{
        own: own.upper()
        for own in ("mse", "ems", "ols", "gls", "egls", "ml", "reml", "lr", "se", "co", "iid")
    },
    **{
        own: own.title()
        for own in ("box", "clifford", "durbin", "dutilleul", "harvey", "kohn", "kramer", "moran")
    },
}
HEADINGS = {
    "rho": "ρ",
    "lambda": "λ",
    "gamma": "γ",
    "x_kind": "Regressor",
    "signal_variance": "σ²",
    "thesis_c1": "C₁",
    "n": "n",
    "h": "h",
    "level": "P",
}
MEANINGS = {
    "lambda": "λ is the decay of the regressor's trend",
    "gamma": "γ is the power of x in the errors' variance",
    "h": "h is the severity of the changing variance",
    "T": "T is the number of observations",
    "K": "K is the number of coefficients",
    "signal_variance": "σ² is the variance of the signal's innovations",
    "thesis_c1": "C₁ is minus the noise's MA coefficient",
    "level": "P is the probability of lying below",
}
IMPLIED = ("table", "printed", "misprint", "ma1")
_PHRASE = re.compile(rf"\b({'|'.join(PHRASES)})\b")
_OF = re.compile(r"^(mean|bias|variance|mse|quantile)-(?=(rho|alpha|beta|gamma|tau|coefficient|[btx]\d)$)")


def in_words(name: str) -> str:
    words = _PHRASE.sub(lambda found: PHRASES[found[0]], _OF.sub(r"\1 of ", name))
    words = words.replace("-", " ").replace("‑", "-").replace("+", " + ")
    return words[0].upper() + words[1:] if re.match("[a-z]{2}", words) else words


def heading_of(key: str) -> str:
    return HEADINGS.get(key, key.capitalize())


def _is_number(text: str) -> bool:
    return text.lstrip("-")[:1].isdigit()


def shown_text(text: str) -> str:
    return text.replace("-", MINUS) if _is_number(text) else in_words(text)


def varying_keys(found: Sequence[Compared]) -> list[str]:
    return [
        key for key in found[0].printed if key not in IMPLIED and len({one.printed[key] for one in found}) > 1
    ]


def place_of(cell: Printed, keys: Sequence[str]) -> str:
    named = (
        (f"{heading_of(key)} = " if _is_number(cell[key]) else "") + shown_text(cell[key])
        for key in keys
        if cell[key]
    )
    return ", ".join(named) or "Overall"
