"""Freeze arch's and tsDyn's values: python -m tests.reference.make_pass_through.

Needs the Python package arch, and Rscript with tsDyn (r-tsdyn on conda-forge). vecmx supplies the
data and nothing else.
"""

import sys

from tests.reference.make import run, write
from vecmx import datasets

# data, p, arch's trend, the bandwidth
TWO_STEP = (
    ("danish_money", 1, "c", 7),
    ("us_macro", 2, "ct", 38),
    ("german_rates", 3, "n", 4),
)
# tsDyn does not centre the gap, so the first series is shifted to make it average zero.
TSDYN = """
suppressMessages(library(tsDyn))
y <- as.matrix(read.csv("data.csv"))
y[, 1] <- y[, 1] - mean(y[, 1] - 0.25 * y[, 2])
invisible(capture.output(fit <- TVECM(y, lag = 1, nthresh = 1, common = "only_ECT", plot = FALSE,
    beta = list(exact = 0.25), th1 = list(exact = 0.002))))
cat("@ coefficients", dim(fit$coefficients), format(t(fit$coefficients), digits = 15), "\\n")
message(colnames(fit$coefficients))
"""


def two_step(name, p, trend, bandwidth):
    from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS  # Only this needs it.

    data = getattr(datasets, name)()
    y, x = data.iloc[:, 0], data.iloc[:, 1:]
    dynamic = DynamicOLS(y, x, trend, lags=p, leads=p)
    fits = {
        "dols": dynamic.fit(bandwidth=bandwidth),
        "dols robust": dynamic.fit("robust", bandwidth=bandwidth),
        "fmols": FullyModifiedOLS(y, x, trend).fit(bandwidth=bandwidth),
    }
    values = {
        key: [fit.params[x.columns].tolist(), fit.std_errors[x.columns].tolist()]
        for key, fit in fits.items()
    }
    return {"data": name, "p": p, "trend": trend, "bandwidth": bandwidth} | values


if __name__ == "__main__":
    version = [sys.executable, "-c", "import arch; print('arch', arch.__version__)"]
    write("arch", version, {"models": [two_step(*spec) for spec in TWO_STEP]})
    found = {k: v.tolist() for k, v in run(["Rscript"], TSDYN, "german_rates").items()}
    write("tsdyn", ["Rscript", "-e", "cat('tsDyn', format(packageVersion('tsDyn')))"], found)
