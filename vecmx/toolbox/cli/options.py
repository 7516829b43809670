"""The flags, and the arguments of the library that they stand for."""

import argparse
import shlex
import sys
from collections.abc import Mapping
from typing import Any, NoReturn, get_args

import vecmx
from vecmx.base.arguments import Inference
from vecmx.data.holes import Missing
from vecmx.dates.text.spelling import looks_like_date
from vecmx.dates.text.typed_dates import with_year_first
from vecmx.estimation.fitting import Method
from vecmx.selection.lags import LagCriterion
from vecmx.toolbox.screening.pvalues import Adjustment

_MODEL_FLAGS = ("rank", "method", "deterministic", "seasons", "inference", "missing")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain(f"{message} (see vecmx --help)")
        raise SystemExit(2)


def complain(message: str, severity: str = "error") -> None:
    """Print an error or a warning on one line."""
    print(f"vecmx: {severity}:", *message.split(), file=sys.stderr)


def make_parser() -> _Parser:
    parser = _Parser(
        prog="vecmx",
        description="Fit a vector error correction model to the series in a file; print a report.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("file", nargs="?", metavar="FILE", help="a file of series (default: Danish money data)")
    add("--example", choices=vecmx.datasets.__all__, help="bundled data, in place of a file")
    add("--columns", nargs="+", metavar="NAME", help="the variables, in Cholesky order")
    add("--log", nargs="*", metavar="NAME", help="take logs of these variables, or of all")
    add("--diff", nargs="+", metavar="NAME", help="use the changes of these, after any logs")
    add("--exog", nargs="+", metavar="NAME", help="columns to use as regressors, not as variables")
    add("--start", metavar="DATE", help="use the rows from this date or period on")
    add("--end", metavar="DATE", help="use the rows up to the end of this date or period")
    add(
        "--auto", action="store_true", help="choose the whole model; other flags fix single choices"
    )
    add("--brief", action="store_true", help="print the findings alone, on one screen")
    add(
        "--lags", type=_count, metavar="P", help="in levels, or auto (default), aic, hqic, bic, fpe"
    )
    add("--rank", type=_count, default="auto", metavar="R", help="relations (default: trace test)")
    add(
        "--deterministic",
        metavar="CASE",
        help="none, restricted_constant, constant (default), restricted_trend, trend or auto",
    )
    add("--outliers", nargs="+", metavar="DATE", help="dates that get a dummy, auto or none")
    add("--breaks", nargs="+", metavar="DATE", help="the first date of each new regime, or auto")
    add("--missing", choices=get_args(Missing), help="what to do with holes (default: auto)")
    add(
        "--sessions",
        nargs="?",
        const="daily",
        metavar="NAME",
        help="trading sessions: auto (default), none, daily, or the column that numbers them",
    )
    add("--inference", choices=get_args(Inference), help="of all tests (default: wild_bootstrap)")
    add("--seasons", type=int, metavar="S", help="seasons a year, for centred dummies")
    add("--method", choices=get_args(Method), help="default: johansen")
    add("--normalize", nargs="+", metavar="NAME", help="the variables to solve the relations for")
    add("--weakly-exogenous", nargs="+", metavar="NAME", help="variables that do not adjust")
    add("--horizon", type=int, metavar="H", help="of responses and forecasts (default: 20 and 8)")
    add("--seed", type=int, default=0, metavar="N", help="of the bootstrap (default: 0)")
    add("--out", metavar="PATH", help="also save the report, as .html, .txt, .tex or .xlsx")
    add("--force", action="store_true", help="let --out replace a file that vecmx did not write")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first that holds series)")
    add("--dropna", action="store_true", help="leave out every row that has a missing value")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="if the dates are ambiguous")
    add("--decimal", metavar="MARK", help="'.' or ',', if the numbers are ambiguous")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1251 or shift_jis")
    add("--version", action="version", version=f"vecmx {vecmx.__version__}")

    add = parser.add_argument_group(
        "screening",
        "A screen also takes --method, --lags (default: 2), --deterministic (default: "
        "auto), --log, --diff, --start, --end and --seed. "
        "--out x.csv saves every system.",
    ).add_argument
    add("--screen", action="store_true", help="test every pair of series, and print the best")
    add("--size", type=int, metavar="N", help="series in each system (default: 2)")
    add(
        "--adjust",
        choices=get_args(Adjustment),
        help="for the number of tests (default: wild_bootstrap)",
    )
    add("--min-rows", type=int, metavar="N", help="skip the systems that have fewer rows")
    return parser


def _count(text: str) -> int | str:
    if text not in get_args(LagCriterion) and not text.isdecimal():
        words = "a whole number, 'auto' or, for the lags, a criterion"
        raise argparse.ArgumentTypeError(f"must be {words}; got {text!r}")
    return int(text) if text.isdecimal() else text


def model_arguments(options: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `estimate_vecm` that the flags give, but for those on the series."""
    given = {name: getattr(options, name) for name in _MODEL_FLAGS}
    given |= {"p": options.lags, "rng": options.seed}
    for name in ("outliers", "breaks"):
        if dates := getattr(options, name):
            given[name] = "auto" if dates == ["auto"] else _dates_in(dates, options.dayfirst)
    if options.outliers == ["none"]:
        given["outliers"] = []
    if options.normalize:
        given["normalize"] = names_in(options.normalize)
    if options.weakly_exogenous:
        given["weakly_exogenous"] = names_in(options.weakly_exogenous)
    return {name: value for name, value in given.items() if value is not None}


def _dates_in(words: list[str], dayfirst: bool | None) -> list[str]:
    is_one_date = ", " in words[0] and looks_like_date(words[0])  # "Oct 1, 1984"
    dates = words if is_one_date else names_in(words)
    return dates if dayfirst is None else [with_year_first(date, dayfirst) for date in dates]


def names_in(words: list[str]) -> list[str]:
    """One word is a list with commas; among several words, a comma is part of a name."""
    return [name.strip() for name in words[0].split(",")] if len(words) == 1 else [*words]


_SAME_NAME = (
    *("breaks", "columns", "dayfirst", "decimal", "deterministic", "inference", "log", "method"),
    *("normalize", "outliers", "rank", "seasons", "sheet", "weakly_exogenous"),
    *("adjust", "auto", "diff", "dropna", "encoding", "exog", "min_rows", "size"),
    *("missing", "sessions"),
)
_FLAGS = {"p": "--lags", "test": "--method", "overwrite": "--force"}
_FLAGS |= {name: f"--{name}".replace("_", "-") for name in _SAME_NAME}


def with_flags(words: str, arguments: Mapping[str, object]) -> str:
    """The command line's dialect: the library's words, and then their flags."""
    if not set(arguments) <= set(_FLAGS):
        return words
    flags = flags_for(arguments) or f"without {' or '.join(_FLAGS[name] for name in arguments)}"
    return f"{words} ({flags})"


def flags_for(arguments: Mapping[str, object]) -> str:
    words = []
    for name, value in arguments.items():
        flag = _FLAGS[name]
        if name == "sessions" and value is None:
            value = "none"
        if value is None:  # The default: leave the flag out.
            continue
        if value is ...:
            words += [flag, "or", "--no-dayfirst"] if name == "dayfirst" else [flag]
        elif isinstance(value, bool):
            words.append(flag if value else flag.replace("--", "--no-", 1))
        elif isinstance(value, list | tuple):
            words += [flag, *map(str, value)]
        else:
            words += [flag, str(value)]
    return shlex.join(words)
