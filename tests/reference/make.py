"""Freeze gretl's and urca's values: python -m tests.reference.make.

Needs gretlcli and Rscript with urca (on Debian, the packages gretl and r-cran-urca). vecmx
supplies the data and nothing else.
"""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from vecmx import datasets

CASES = {
    "none": "--nc",
    "restricted_constant": "--rc",
    "constant": "",
    "restricted_trend": "--crt",
    "trend": "--ct",
}
MODELS = (  # data, p, rank, seasons
    ("us_macro", 1, 1, 0),
    ("us_macro", 2, 2, 0),
    ("danish_money", 2, 1, 0),
    ("danish_money", 2, 1, 4),
    ("german_rates", 4, 1, 4),
)
GRETL_START = """
function void show(string name, matrix value)
    printf "@ %s %d %d", name, rows(value), cols(value)
    printf "%25.15g", vec(value')'
    printf "\\n"
end function
open data.csv --quiet
setobs 4 1960:1
list Y = dataset
"""
GRETL_MODEL = """
johansen {p} Y {flags} --asy --silent
show("trace_stat", $test[,1])
show("max_eigen_stat", $test[,2])
show("trace_pvalue", $pvalue[,1])
show("max_eigen_pvalue", $pvalue[,2])
vecm {p} {rank} Y {flags} --silent
n = nelem(Y)
show("alpha", $jalpha)
show("beta", $jbeta)
show("sigma_u", $sigma)
show("llf", $lnl)
show("var_coefs", $compan[1:n,])
show("free_stderr_beta", sqrt(diag($jvbeta) * $df / $T))
show("irf_at_8", mshape(irf(0, 0)[9,], n, n)')
genr time
list Levels = Y {inner}
list Errors = null
loop i = 1..{rank}
    series ec$i = lincomb(Levels, $jbeta[,i])
    Errors += ec$i
endloop
dataset addobs 4
fcast --out-of-sample --quiet
show("forecast", $fcast)
show("forecast_stderr", $fcse)
"""
GRETL_EXOG = """
list Y = lrm lry
vecm 2 1 Y ; ibo ; ide --silent
show("alpha", $jalpha)
show("beta", $jbeta)
show("llf", $lnl)
"""
GRETL_RESTRICTION = """
vecm 2 {rank} Y --rc --seasonals --silent
free = $lnl
restrict --silent --full
{equations}
end restrict
show("stat", 2 * (free - $lnl))
show("beta", $jbeta)
show("stderr_beta", mshape(sqrt(diag($jvbeta) * $df / $T), 5, {rank}))
show("alpha", $jalpha)
"""
BY_GRETL = {
    "both": (1, "b1 = 1; b2 = -1; b3 + b4 = 0; a2 = 0; a3 = 0; a4 = 0"),
    "by vector": (
        2,
        "b[1,1] = 1; b[1,2] = -1; b[1,3] + b[1,4] = 0; b[2,1] = 0; b[2,2] = 0; b[2,3] = 1",
    ),
}
PARTIAL_SYSTEMS = (  # data, weakly exogenous variables, p, rank, seasons
    ("danish_money", ["ibo", "ide"], 2, 1, 4),
    ("danish_money", ["lry", "ibo", "ide"], 2, 1, 4),
    ("danish_money", ["lry", "ide"], 1, 1, 0),
    ("danish_money", ["lry"], 3, 2, 4),
    ("danish_money", ["lrm", "ibo"], 3, 2, 0),
    ("us_macro", ["realgdp"], 1, 2, 0),
    ("us_macro", ["realcons"], 3, 1, 0),
)
# gretl dates a restricted regressor at t, so it gets the lagged levels.
GRETL_PARTIAL = """
list X = {given}
list Z = Y - X
list Levels = lags(1, X)
list Changes = diff(X)
list Changes += {lagged_changes}
smpl {start} ;
johansen {p} Z ; Changes ; Levels {flags} --asy --silent
show("trace_stat", $test[,1])
show("max_eigen_stat", $test[,2])
show("trace_pvalue", $pvalue[,1])
vecm {p} {rank} Z ; Changes ; Levels {flags} --silent
show("alpha", $jalpha)
show("beta", $jbeta)
show("coefficients", $coeff')
"""
URCA = """
library(urca)
show <- function(name, value) cat("@", name, 1, length(value), sprintf("%.15g", value), "\\n")
fit <- ca.jo(read.csv("data.csv"), ecdet = "const", K = 2, spec = "transitory", season = 4)
show("max_eigen_stat", rev(fit@teststat))
I <- diag(5)
show("unit elasticity", blrtest(fit, cbind(I[, 1] - I[, 2], I[, 3:5]), 1)@teststat)
show("and spread", blrtest(fit, cbind(I[, 1] - I[, 2], I[, 3] - I[, 4], I[, 5]), 1)@teststat)
show("income exogenous", alrtest(fit, diag(4)[, -2], 1)@teststat)
show("only money adjusts", alrtest(fit, diag(4)[, 1, drop = FALSE], 1)@teststat)
show("one known vector", bh5lrtest(fit, cbind(c(1, -1, 5, -5, -6)), 2)@teststat)
"""


def run(command, script, data):
    """Run a script on a data set, and collect what its `show` prints."""
    with tempfile.TemporaryDirectory() as folder:
        getattr(datasets, data)().to_csv(Path(folder, "data.csv"), index=False)
        Path(folder, "script.inp").write_text(script)
        output = subprocess.check_output([*command, "script.inp"], cwd=folder, text=True)
    values = {}
    for line in filter(lambda line: line.startswith("@"), output.splitlines()):
        words = line.split()[1:]
        at = next(i for i, word in enumerate(words) if word.isdigit())
        shape, numbers = tuple(map(int, words[at : at + 2])), np.array(words[at + 2 :], float)
        values[" ".join(words[:at])] = numbers.reshape(shape)
    return values


def gretl(script, data):
    return run(["gretlcli", "-b", "-q"], GRETL_START + script, data)


def granger_script(p, case, seasons):
    """Wald tests of variable 1 on variable 0, with divisor T, from gretl's own regressions."""
    terms = []
    if case not in ("none", "restricted_constant"):
        terms.append("const")
    if case == "trend":
        terms.append("time")
    if seasons:
        terms.append("seasonals(4, 1)")
    return f"""
list E = lags(1, Errors)
list D = diff(Y)
list Lags = {f"lags({p - 1}, D)" if p > 1 else "null"}
list Cause = {f"lags({p - 1}, D[2])" if p > 1 else "null"}
list All = E Lags {" ".join(terms)}
series change = D[1]
smpl +{p} -4
ols change All --quiet
full = $ess
strings names = defarray("short_run_stat", "long_run_stat", "strong_stat")
lists dropped = defarray(Cause, E, Cause || E)
loop i = {1 + (p == 1)}..3
    list Rest = All - dropped[i]
    matrix resid = {{change}}
    if nelem(Rest)
        mols({{change}}, {{Rest}}, &resid)
    endif
    show(names[i], $nobs * (resid'resid - full) / full)
endloop
"""


def flags_for(case, seasons):
    return f"{CASES[case]} --seasonals" if seasons else CASES[case]


def model(data, p, rank, seasons, case):
    flags = flags_for(case, seasons)
    inner = {"restricted_constant": "const", "restricted_trend": "time"}.get(case, "")
    script = GRETL_MODEL.format(p=p, rank=rank, flags=flags, inner=inner)
    values = gretl(script + granger_script(p, case, seasons), data)
    n, free = len(values["alpha"]), values.pop("free_stderr_beta")
    values["stderr_beta"] = np.vstack([np.zeros((rank, rank)), free.reshape(rank, -1).T])
    values["var_coefs"] = values["var_coefs"].reshape(n, p, n).swapaxes(0, 1)
    spec = {"data": data, "p": p, "rank": rank, "deterministic": case, "seasons": seasons}
    return spec | plain(values)


def partial_system(data, given, p, rank, seasons, case):
    """Π has the modelled variables' rows, and a column for each variable in the data's order."""
    script = GRETL_PARTIAL.format(
        given=" ".join(given),
        lagged_changes=f"lags({p - 1}, Changes)" if p > 1 else "null",
        start=f"+{p}",
        p=p,
        rank=rank,
        flags=flags_for(case, seasons),
    )
    values = gretl(script, data)
    names = list(getattr(datasets, data)())
    modelled = [name for name in names if name not in given]
    beta = values.pop("beta")  # Its rows: the modelled variables, any restricted term, the others.
    beta = np.vstack([beta[: len(modelled)], beta[-len(given) :]])
    order = [(modelled + given).index(name) for name in names]
    values["pi"] = values.pop("alpha") @ beta[order].T
    has_constant = case in ("constant", "restricted_trend", "trend")
    first_change = has_constant + len(modelled) * (p - 1)
    values["contemporaneous"] = values.pop("coefficients")[:, first_change:][:, : len(given)]
    if case in ("constant", "trend"):  # No table holds, though gretl prints p-values.
        del values["trace_pvalue"]
    spec = {"data": data, "weakly_exogenous": given, "p": p, "rank": rank}
    return spec | {"deterministic": case, "seasons": seasons} | plain(values)


def plain(values):
    flat = ("stat", "pvalue", "llf")
    return {k: (v.squeeze() if k.endswith(flat) else v).tolist() for k, v in values.items()}


def restriction(rank, equations):
    script = GRETL_RESTRICTION.format(rank=rank, equations=equations.replace("; ", "\n"))
    return plain(gretl(script, "danish_money"))


def write(program, version_command, values):
    version = subprocess.check_output(version_command, text=True).splitlines()[0]
    text = json.dumps({"version": version} | values).replace(' {"data"', '\n{"data"')
    Path(__file__).with_name(f"{program}.json").write_text(text + "\n")


if __name__ == "__main__":
    from_gretl = {
        "exog": plain(gretl(GRETL_EXOG, "danish_money")),
        "restrictions": {name: restriction(*given) for name, given in BY_GRETL.items()},
        "models": [model(*spec, case) for spec in MODELS for case in CASES],
    }
    write("gretl", ["gretlcli", "--version"], from_gretl)
    systems = [partial_system(*spec, case) for spec in PARTIAL_SYSTEMS for case in CASES]
    write("gretl_partial", ["gretlcli", "--version"], {"models": systems})
    from_urca = {k: v.squeeze().tolist() for k, v in run(["Rscript"], URCA, "danish_money").items()}
    write("urca", ["Rscript", "-e", "cat('urca', format(packageVersion('urca')))"], from_urca)
