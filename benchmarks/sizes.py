"""How often each test rejects a true null under the defaults, and a false one.

python -m benchmarks.sizes [samples] [design]
"""

import sys
from functools import partial

import vecmx
from benchmarks.designs import outcomes, sample
from benchmarks.tools import print_table

REPS = 199
ROWS = (55, 100, 250)
VOLATILITIES = ("plain", "falling", "GARCH")


def pvalues(design, rows, volatility, seed):
    """By test, a frame's rows for a true null and for a false one.

    The relation is a - b, to which a adjusts and c does not, and Γ is 0.3 I.
    """
    draws = {"reps": REPS, "rng": seed}
    data = sample(design, rows, seed, volatility=volatility)
    unrelated = sample(design, rows, seed, volatility=volatility, rank=0)
    fit = vecmx.estimate_vecm(data, 2, rank=1, **draws)
    frame = fit.to_frame().to_dict("index")
    zeros = [0] * (data.shape[1] - 2)

    def wald(*labels):
        textbook = fit.wald_test(labels, inference="asymptotic")
        return {"pvalue": fit.wald_test(labels).pvalue, "asymptotic_pvalue": textbook.pvalue}

    def known(slope):
        return vecmx.restrict(fit, known_beta=[1, slope, *zeros], **draws).to_frame().iloc[0]

    adjusts = vecmx.weak_exogeneity(fit, **draws).to_frame()
    of_c, of_a = (
        vecmx.granger_causality_vecm(fit, *pair, **draws).to_frame() for pair in ("ac", "ba")
    )
    return {
        "α": (frame["alpha", "c", "ec1"], frame["alpha", "a", "ec1"]),
        "Γ": (frame["gamma", "a", "L1.D.c"], frame["gamma", "c", "L1.D.c"]),
        "β": (frame["beta", "ec1", "c"], frame["beta", "ec1", "b"]),
        "`wald_test`": (wald("c:ec1", "c:L1.D.a"), wald("a:ec1", "a:L1.D.c")),
        "`restrict`": (known(-1), known(-0.5)),
        "weak exogeneity": (adjusts.loc["c"], adjusts.loc["a"]),
        "causality, overall": (of_c.loc["overall"], of_a.loc["overall"]),
        "causality, strong": (of_c.loc["strong"], of_a.loc["strong"]),
        "Engle-Granger": [
            vecmx.engle_granger_test(series, **draws).to_frame().iloc[0]
            for series in (unrelated, data)
        ],
    }


def rejections(*arguments):
    found = {}
    for test, (true, false) in pvalues(*arguments).items():
        found[test, "size"] = true["pvalue"] < 0.05
        found[test, "power"] = false["pvalue"] < 0.05
        found[test, "textbook"] = true["asymptotic_pvalue"] < 0.05
    return found


def table(design, samples):
    for volatility in VOLATILITIES:
        runs = [
            100 * outcomes(partial(rejections, design, rows, volatility), samples).mean()
            for rows in ROWS
        ]
        for test in dict.fromkeys(test for test, _ in runs[0].index):
            cells = (
                f"{run[test, 'size']:.1f} ({run[test, 'power']:.0f}), {run[test, 'textbook']:.0f}"
                for run in runs
            )
            yield volatility, test, *cells


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 1000
    print("Each cell has the size, the power in parentheses, and the textbook's size, in percent.")
    header = ["volatility", "test", *(f"{rows} rows" for rows in ROWS)]
    print_table(header, table(sys.argv[2] if sys.argv[2:] else "C", samples))
