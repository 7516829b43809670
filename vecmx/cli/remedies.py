"""A report's notes, with flags that suit the series as the command line has transformed them."""

from vecmx.cli.flags import flags_for, note_with_flags
from vecmx.cli.series import Prepared
from vecmx.inputs.notes import Note
from vecmx.reporting.doubts import twice_integrated_names
from vecmx.reporting.request import Request


def worded(note: Note, request: Request, series: Prepared) -> str:
    """A flag that is advised replaces the one given, so it repeats what that one covers."""
    if note.kind == "integration":
        names = [series.file_name(name) for name in twice_integrated_names(request)]
        flags = flags_for({"diff": [*series.differenced, *names]})
        return f"{note_with_flags(note).removesuffix('.')} ({flags})."
    if note.kind == "exog":
        return f"{note_with_flags(note).removesuffix('.')} (--diff)."
    if note.kind == "logs" and series.new_names:
        wanted = note.remedy["log"]
        names = list(series.data.columns) if wanted is True else wanted
        columns = dict.fromkeys([*series.logged, *map(series.file_name, names)])
        return note_with_flags(note, flags_for({"log": list(columns)}))
    return note_with_flags(note)
