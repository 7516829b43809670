"""What `shrink=True` gains out of sample, on real quarterly systems.

python -m benchmarks.shrinkage fredqd.csv

The argument is a download of McCracken and Ng's FRED-QD. At every fourth quarter of 1986 to 2017,
`auto_vecm` chooses a model from the earlier rows alone. The constants of the shrinkage were fixed
on the first set of systems, before the second was tried.
"""

import sys
import warnings

import numpy as np

import vecmx
from benchmarks.tools import print_table

HORIZONS = (1, 4, 8)
# Series with a star are rates, which stay in levels. The others are in logs.
SYSTEMS = {
    "first": [
        "GDPC1 PCECC96 GPDIC1",
        "PCECC96 DPIC96",
        "FEDFUNDS* GS1* GS10*",
        "GDPC1 GDPCTPI FEDFUNDS*",
        "GDPC1 UNRATE* CPIAUCSL FEDFUNDS*",
        "M2REAL GDPC1 TB3MS*",
        "INDPRO PAYEMS",
        "EXPGSC1 IMPGSC1 GDPC1",
        "CPIAUCSL PPIACO WPSID62",
        "OPHNFB COMPRNFB",
        "HOUST PRFIx GS10*",
        "GDPC1 PCECC96 GPDIC1 PCECTPI UNRATE* FEDFUNDS*",
        "AAA* BAA*",
        "BUSLOANSx PNFIx BAA* GDPC1 GDPCTPI",
        "PCDGx PCNDx PCESVx",
        "CMRMTSPLx BUSINVx",
    ],
    "second": [
        "OUTNFB HOANBS ULCNFB",
        "PCECC96 DPIC96 TNWBSHNOx",
        "TB3MS* TB6MS* GS5*",
        "INDPRO CPILFESL TB3MS*",
        "PAYEMS CE16OV UNRATE* CLAIMSx",
        "M1REAL DPIC96 GS1*",
        "MANEMP IPMANSICS AWHMAN",
        "GCEC1 FGRECPTx GDPC1",
        "PCECTPI PCEPILFE WPSFD49207",
        "CES0600000008 CPIAUCSL",
        "PERMIT HOUST USCONS",
        "FPIx PCECC96 HOABS IPDBS GS1* BAA*",
        "GS10* AAA*",
        "CONSUMERx REALLNx PCDGx GS5* DPIC96",
        "IPCONGD IPBUSEQ IPMAT",
        "PCNDx USTRADE",
    ],
}


def fits_and_outcomes(table, system):
    """Each origin's fit, and the next eight rows in the model's units."""
    names = [name.rstrip("*") for name in system.split()]
    logged = [name for name in system.split() if not name.endswith("*")]
    data = table[names].dropna()
    data[logged] = np.log(data[logged])
    for year in range(1986, 2018):
        yield vecmx.auto_vecm(data[: str(year)], reps=199), data[str(year + 1) :][:8].to_numpy()


def autoregression(y):
    """Eight steps of an AR(2) in each series' changes."""
    paths = []
    for series in y.T:
        changes = list(np.diff(series))
        lags = np.column_stack([np.ones(len(changes) - 2), changes[1:-1], changes[:-2]])
        coefficients = np.linalg.lstsq(lags, changes[2:])[0]
        for _ in range(8):
            changes.append(coefficients @ [1, changes[-1], changes[-2]])
        paths.append(series[-1] + np.cumsum(changes[-8:]))
    return np.column_stack(paths)


def log_rmse(table, system):
    """By model (plain, shrunk, AR) and horizon, as a mean over the system's series."""
    errors = []
    for fit, outcomes in fits_and_outcomes(table, system):
        paths = [vecmx.forecast(fit, 8, shrink=shrink).levels for shrink in (False, True)]
        errors.append(outcomes - np.array([*paths, autoregression(fit.y_all.T)]))
    return np.log(np.sqrt(np.mean(np.square(errors), axis=0))).mean(axis=-1)


def rows(table):
    for name, systems in SYSTEMS.items():
        plain, shrunk, ar = np.stack([log_rmse(table, system) for system in systems], axis=-1)
        for h in HORIZONS:
            ratios = [
                np.exp((a - b)[h - 1].mean())
                for a, b in ((shrunk, plain), (shrunk, ar), (plain, ar))
            ]
            gains = f"{(shrunk < plain)[h - 1].sum()} of {len(systems)}"
            yield name, h, *(f"{ratio:.3f}" for ratio in ratios), gains


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    header = ["set", "horizon", "shrunk / plain", "shrunk / AR", "plain / AR", "systems that gain"]
    print_table(header, rows(vecmx.read_table(sys.argv[1])))
