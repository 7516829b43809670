"""Flags that suit the series as the command line has transformed them."""

from collections.abc import Mapping

from vecmx.toolbox.cli.flags import with_flags
from vecmx.toolbox.cli.series import Prepared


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
