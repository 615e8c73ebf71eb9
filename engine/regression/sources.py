"""The works that the methods come from."""

AITKEN = "Aitken (1936), Proceedings of the Royal Society of Edinburgh 55"
ALPARGU = (
    "Alpargu (2001), Estimation and Testing in Quantitative Linear Models with Autocorrelated Errors, "
    "PhD thesis, McGill University"
)
BEACH_MACKINNON = "Beach and MacKinnon (1978), Econometrica 46"
COCHRANE_ORCUTT = "Cochrane and Orcutt (1949), Journal of the American Statistical Association 44"
HILDRETH_DENT = (
    "Hildreth and Dent (1971), An Adjusted Maximum Likelihood Estimator of Autocorrelation in Disturbances, "
    "Discussion Paper 11, Center for Economic Research, University of Minnesota"
)
PATTERSON_THOMPSON = "Patterson and Thompson (1971), Biometrika 58"
PRAIS_WINSTEN = "Prais and Winsten (1954), Cowles Commission Discussion Paper, Statistics 383"
SIEBRASSE = (
    "Siebrasse (1987), The Small Sample Properties of a Nonstandard Estimator in the Context of "
    "First Order Autocorrelation, M.S. thesis, Montana State University"
)
