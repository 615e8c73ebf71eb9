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

PAST_LIMITS = {
    "n = 100,001": {"n": 100_001},
    "10¹⁰ + 1 replications": {"replications": 10**10 + 1},
    "10⁹ cells": {
        "n": list(range(10, 1010)),
        "intercept": list(range(1000)),
        "errors": {"sd": list(range(1, 1001))},
    },
    "201 regressors": {"regressors": {f"x{i}": {} for i in range(201)}},
    "One n past the limit among 100,000 cells": {"n": [*range(10, 25_009), 100_001]},
}

UNIT_ROOT_LABELS = [
    "adf:lags=12",
    "adf",
    "dfgls",
    "pp",
    "kpss",
    "engle-granger",
    *(f"{name}:noise_sd=1,noise_ma1=0.5" for name in ("hannan-rissanen", "kohn", "shin-sarkar", "noisy-ml")),
]

# The share of each study's informative cells that must agree with the print.
AGREEING = {"siebrasse": 0.83, "hildreth-dent": 0.68, "alpargu": 0.91, "racine": 0.76, "jeong": 0.95}
