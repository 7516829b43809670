"""`--screen`: test all systems of a file's series, print the best and save them all."""

import argparse
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import vecmx
from vecmx.base.notes import Note, collecting
from vecmx.base.writing import writable, write_whole
from vecmx.presentation.tables import csv_cell
from vecmx.toolbox.cli.options import make_parser
from vecmx.toolbox.cli.series import Prepared, with_logs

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
