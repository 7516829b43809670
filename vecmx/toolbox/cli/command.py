"""Read the file, fit or screen, and print the report or what went wrong."""

import argparse
import io
import os
import re
import sys
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import vecmx
from vecmx.base.messages import in_dialect
from vecmx.base.notes import Note, collecting, warn
from vecmx.base.writing import writable, write_whole
from vecmx.numerics.chunks import Draws
from vecmx.presentation.tables import csv_cell
from vecmx.toolbox.cli.options import complain, make_parser, model_arguments, with_flags
from vecmx.toolbox.cli.series import Prepared, prepare, read_series, with_logs
from vecmx.toolbox.reporting.report import destination, write_report
from vecmx.toolbox.reporting.request import Request


def main(argv: Sequence[str] | None = None) -> int:
    """Print the report, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # α and β are in no Western code page.
    options = make_parser().parse_args(argv)
    of_file: list[Note] = []
    try:
        with in_dialect(with_flags), collecting() as of_file:
            output = _run(options, of_file)
        print(output, flush=True)
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        complain("interrupted")
        return 130
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 1
    except Exception as error:
        for note in of_file:  # They often hold the remedy.
            complain(note.text, "warning")
        is_expected = isinstance(error, ValueError | TypeError | ImportError)
        complain(str(error) if is_expected else repr(error))
        return 1
    return 0


def _run(options: argparse.Namespace, of_file: list[Note]) -> str:
    """The text to print. The reader's notes gather in `of_file`."""
    require_fitting_flags(options)
    if options.out is not None:
        out = Path(options.out).expanduser()
        if options.file and out.exists() and out.samefile(options.file):
            raise ValueError("--out names the data file itself; choose another name.")
        (table_destination if options.screen else destination)(options.out, options.force)
    table, other_sheets = read_series(options)
    try:
        series = prepare(table, options)
        # The results keep their own notes, and print them.
        with in_dialect(partial(with_flags_for, series)), collecting():
            analyse = run_screen if options.screen else _run_report
            return analyse(options, series, of_file)
    except ValueError:
        if other_sheets:
            warn("layout", other_sheets)
        raise


def _run_report(options: argparse.Namespace, series: Prepared, of_file: Sequence[Note]) -> str:
    fit = _fit(series, options)
    draws = Draws.read(500, options.seed)
    request = Request.read(fit, options.horizon, None, None, None, None, draws)
    result = write_report(request, of_file)
    if options.out is not None:
        result.save(options.out, options.force)
    return result.brief() if options.brief else str(result)


def _fit(series: Prepared, options: argparse.Namespace) -> vecmx.VECMResults:
    arguments = series.completed(model_arguments(options))
    if options.auto:
        return vecmx.auto_vecm(series.data, **arguments)
    if options.lags in (None, "auto") and options.rank == "auto":
        # A few dates, such as those of 2020, would otherwise decide both.
        arguments = {"outliers": "auto", "normalize": "auto"} | arguments
    return vecmx.estimate_vecm(series.data, **arguments)


_BEST = 20  # systems printed
# A CSV file has no room for a checksum, so its columns must tell.
_OWN_HEADER = re.compile(
    rb"(member_\d+,)+nobs,stat,pvalue,adjusted_pvalue,(beta_\d+,)+half_life,note,mean,std,zscore\r?\n"
)
_OWN_FLAGS = ("size", "adjust", "min_rows")
_SHARED_FLAGS = (
    *("file", "example", "columns", "sheet", "dropna", "dayfirst", "decimal", "encoding", "out"),
    *("log", "diff", "start", "end", "lags", "deterministic", "method", "seed", "force"),
)


def require_fitting_flags(options: argparse.Namespace) -> None:
    """Refuse a flag that would be ignored: a screen's in a report, or a report's in a screen."""
    for name, default in vars(make_parser().parse_args([])).items():
        if name == "screen" or name in _SHARED_FLAGS or getattr(options, name) == default:
            continue
        flag = f"--{name}".replace("_", "-")
        if name in _OWN_FLAGS and not options.screen:
            raise ValueError(f"{flag} needs --screen.")
        if name == "inference" and options.screen:
            raise ValueError(f"{flag} does not apply to --screen; use --adjust.")
        if name not in _OWN_FLAGS and options.screen:
            raise ValueError(f"{flag} does not apply to --screen.")
    if options.screen and isinstance(options.lags, str):
        raise ValueError("With --screen, --lags must be a number: all systems get the same lags.")


def table_destination(path: str, overwrite: bool) -> Path:
    if Path(path).suffix.lower() != ".csv":
        raise ValueError(f"With --screen, --out must end in .csv; got {Path(path).name!r}.")
    return writable(path, overwrite, lambda content: bool(_OWN_HEADER.match(content)))


def run_screen(options: argparse.Namespace, series: Prepared, of_file: Sequence[Note]) -> str:
    data = with_logs(series.data, series.left_to_log)
    with collecting():  # The result keeps its notes, and its summary prints them.
        found = vecmx.screen(data, **_arguments(options))
    if options.out is not None:
        table = found.table.reset_index()
        texts = table.select_dtypes(exclude="number").astype(str).map(csv_cell)
        content = table.assign(**texts).to_csv(index=False, lineterminator="\n").encode()
        write_whole(table_destination(options.out, options.force), content)
    return str(replace(found, notes=(*of_file, *found.notes)).summary(_BEST))


def _arguments(options: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name) for name in (*_OWN_FLAGS, "deterministic")}
    given |= {"test": options.method, "p": options.lags, "rng": options.seed}
    return {name: value for name, value in given.items() if value is not None}


def with_flags_for(series: Prepared, words: str, arguments: Mapping[str, object]) -> str:
    """A dialect whose flags repeat what the given ones cover, since they replace those."""
    arguments = dict(arguments)
    differenced = arguments.get("diff")
    if isinstance(differenced, list):
        arguments["diff"] = [*series.differenced, *map(series.file_name, differenced)]
    logged = list(series.data.columns) if arguments.get("log") is True else arguments.get("log")
    if isinstance(logged, list) and series.new_names:
        arguments["log"] = list(dict.fromkeys([*series.logged, *map(series.file_name, logged)]))
    return with_flags(words, arguments)
