"""What the benchmark runs besides its headline cell."""

# Positive, so that the methods for a changing variance apply too.
POSITIVE_AR1 = {"process": "random", "ar1": 0.8, "mean": 20}

SLOWER_OPTIONS = [
    "prais-winsten:ar=2",
    "ml:test=lr",
    "ml:ar=2",
    "ml:ma=1",
    "reml:df=satterthwaite",
    "banded:iterate=yes",
    "box:correlation=banded",
]

_BANDS = ["", ",screened=yes", ",iterate=yes", ",screened=yes,iterate=yes"]
# In the order of the thesis's chapters 4 and 5.
ALPARGU = [
    "ols",
    "gls",
    "prais-winsten:rho=r1,iterate=no",
    "prais-winsten:rho=r1",
    *(f"banded:{options[1:]}".rstrip(":") for options in _BANDS),
    "sandwich:correlation=known",
    "sandwich",
    "sandwich:correlation=banded,screened=yes",
    "ml:test=lr",
    "ml:test=z",
    "reml",
    "first-difference",
    "difference-ratio",
    "box:correlation=known",
    "box",
    "box:iterate=yes",
    *(f"box:correlation=banded{options}" for options in _BANDS),
    *(
        name + options
        for name in ("clifford", "dutilleul", "hybrid", "combined")
        for options in ("", ":screened=yes")
    ),
]
