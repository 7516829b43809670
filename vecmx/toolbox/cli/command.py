"""Read the file, fit the model, and print the report or what went wrong."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import vecmx
from vecmx.base.argument_names import speaking
from vecmx.base.notes import Note, collecting, warn
from vecmx.numerics.chunks import Draws
from vecmx.toolbox.cli.flags import with_flags
from vecmx.toolbox.cli.options import complain, make_parser, model_arguments
from vecmx.toolbox.cli.remedies import with_flags_for
from vecmx.toolbox.cli.screening import require_fitting_flags, run_screen, table_destination
from vecmx.toolbox.cli.series import Prepared, prepare, read_series
from vecmx.toolbox.reporting.report import write_report
from vecmx.toolbox.reporting.request import Request
from vecmx.toolbox.reporting.saving import destination


def main(argv: Sequence[str] | None = None) -> int:
    """Print the report, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # α and β are in no Western code page.
    options = make_parser().parse_args(argv)
    of_file: list[Note] = []
    try:
        with speaking(with_flags), collecting() as of_file:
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
        with speaking(partial(with_flags_for, series)), collecting():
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
