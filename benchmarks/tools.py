"""What the benchmarks share."""

import subprocess
import sys
import timeit


def best_seconds(work, repeat=5, number=1):
    return min(timeit.repeat(work, repeat=repeat, number=number)) / number


def fresh_python(code):
    """The number that the code prints, in a process of its own."""
    return float(subprocess.check_output([sys.executable, "-c", code], text=True))


def print_table(header, rows):
    """As Markdown, row by row as the results come in."""
    print("\n|", " | ".join(header), "|\n|" + "---|" * len(header))
    for row in rows:
        print("|", " | ".join(map(str, row)), "|", flush=True)
