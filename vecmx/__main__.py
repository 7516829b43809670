"""The command line: from a file to a report."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn, get_args

import numpy as np
import pandas as pd

import vecmx
from vecmx.inputs.arguments import positions
from vecmx.inputs.calendar import locate
from vecmx.inputs.cautions import collecting
from vecmx.inputs.types import Inference
from vecmx.model.estimate import LagCriterion
from vecmx.model.fitting import Method
from vecmx.model.results import fitted_of, remarks_of, results_of
from vecmx.reporting.report import save_report
from vecmx.reporting.saving import destination

_MODEL_FLAGS = ("rank", "method", "deterministic", "seasons", "inference")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        _complain(f"{message} (see vecmx --help)")
        raise SystemExit(2)


def main(argv: Sequence[str] | None = None) -> int:
    """Print the report, and return the exit status."""
    if argv is None:  # Searching the imported modules for garbage would take a tenth of the time.
        gc.freeze()
    if isinstance(sys.stdout, io.TextIOWrapper) and "utf" not in sys.stdout.encoding.lower():
        sys.stdout.reconfigure(encoding="utf-8")  # α and β are in no Western code page.
    options = _parser().parse_args(argv)
    try:
        print(_run(options, owns_process=argv is None), flush=True)
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        _complain("interrupted")
        return 130
    except OSError as error:
        _complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 1
    except Exception as error:
        expected = isinstance(error, ValueError | TypeError | ImportError)
        _complain(str(error) if expected else repr(error))
        return 1
    return 0


def _parser() -> _Parser:
    parser = _Parser(
        prog="vecmx",
        description="Fit a vector error correction model to the series in a file; print a report.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="a file of series (default: Danish money data)")
    add("--columns", nargs="+", metavar="NAME", help="the variables, in Cholesky order")
    add("--log", nargs="*", metavar="NAME", help="take logs of these variables, or of all")
    add("--auto", action="store_true", help="--lags hqic --deterministic auto --outliers auto")
    add("--lags", type=_count, metavar="P", help="in levels, or aic (default), hqic, bic or fpe")
    add("--rank", type=_count, default="auto", metavar="R", help="relations (default: trace test)")
    add(
        "--deterministic",
        metavar="CASE",
        help="none, restricted_constant, constant (default), restricted_trend, trend or auto",
    )
    add("--outliers", nargs="+", metavar="DATE", help="dates that get a dummy, or auto")
    add("--breaks", nargs="+", metavar="DATE", help="the first date of each new regime")
    add("--inference", choices=get_args(Inference), default="asymptotic", help="for the rank")
    add("--seasons", type=int, default=0, metavar="S", help="seasons a year, for centred dummies")
    add("--method", choices=get_args(Method), default="johansen", help="default: johansen")
    add("--horizon", type=int, metavar="H", help="of responses and forecasts (default: 20 and 8)")
    add("--seed", type=int, default=0, metavar="N", help="of the bootstrap (default: 0)")
    add("--out", metavar="PATH", help="also save the report, as .html, .txt or .tex")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first that holds series)")
    add("--dropna", action="store_true", help="leave out every row that has a missing value")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="if the dates are ambiguous")
    add("--decimal", metavar="MARK", help="'.' or ',', if the numbers are ambiguous")
    add("--version", action="version", version=f"vecmx {vecmx.__version__}")
    return parser


def _count(text: str) -> int | str:
    if text not in get_args(LagCriterion) and not text.isdecimal():
        words = "a whole number, 'auto' or, for the lags, a criterion"
        raise argparse.ArgumentTypeError(f"must be {words}; got {text!r}")
    return int(text) if text.isdecimal() else text


def _run(options: argparse.Namespace, owns_process: bool) -> str:
    if options.out is not None:
        target, _ = destination(options.out)
        if options.file and target.exists() and target.samefile(options.file):
            raise ValueError("--out names the data file itself; choose another name.")
    with collecting() as of_file:
        data = _data(options)
    with collecting() as of_fit:
        fit = vecmx.estimate_vecm(data, **_model(options))
    notes = (*of_fit, *of_file)
    fit = results_of(fitted_of(fit), fit.model, fit.rank_test, notes, remarks_of(fit)[1])
    result = vecmx.report(fit, horizon=options.horizon, rng=options.seed)
    if options.out is not None:
        save_report(result, options.out, may_fork=owns_process)
    return str(result)


def _model(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `estimate_vecm`. A flag that is given overrides --auto."""
    given = {name: getattr(options, name) for name in _MODEL_FLAGS}
    given |= {"p": options.lags, "rng": options.seed}
    for name in ("outliers", "breaks"):
        if dates := getattr(options, name):
            given[name] = "auto" if dates == ["auto"] else _names(dates)
    automatic = {"p": "hqic", "deterministic": "auto", "outliers": "auto"} if options.auto else {}
    return automatic | {name: value for name, value in given.items() if value is not None}


def _data(options: argparse.Namespace) -> pd.DataFrame:
    columns = _names(options.columns) if options.columns else None
    if options.file is None:
        data = vecmx.datasets.danish_money()
        data = data.iloc[:, positions(columns, list(data), "--columns")] if columns else data
    else:
        hints = {name: getattr(options, name) for name in ("dayfirst", "decimal", "sheet")}
        data = vecmx.read_table(options.file, columns=columns, **hints)
    data = data.dropna() if options.dropna else data
    if options.log is None:
        return data
    logged = data.columns[positions(_names(options.log) or list(data), list(data), "--log")]
    for name in logged:
        if (wrong := data[name] <= 0).any():
            raise ValueError(
                f"--log: column {name!r} is {data[name][wrong].iloc[0]:g} at "
                f"{locate(data.index, wrong.argmax())}, which has no logarithm. Name the columns "
                "to transform after --log."
            )
    data = data.apply(lambda column: np.log(column) if column.name in logged else column)
    return data.rename(columns={name: f"log({name})" for name in logged})


def _names(words: list[str]) -> list[str]:
    """One word is a list with commas; among several words, a comma is part of a name."""
    return [name.strip() for name in words[0].split(",")] if len(words) == 1 else words


def _complain(message: str) -> None:
    print("vecmx: error:", *message.split(), file=sys.stderr)


if __name__ == "__main__":
    sys.exit(main())
