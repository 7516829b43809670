"""A bootstrap in words: its scheme, and the fate of its replications."""

import numpy as np

BORDERLINE = "borderline: another run of the bootstrap could decide otherwise"
SCHEME_WORDS = {
    "simulation": "Gaussian simulation",
    "bootstrap": "residual bootstrap",
    "wild_bootstrap": "wild bootstrap",
    "block_bootstrap": "block bootstrap",
}


def tally(failed: int, explosive: int) -> str:
    """The fate of the replications, in words."""
    left_out = " (left out)" if failed else ""
    kept = " (kept)" if explosive else ""
    verb = "was" if explosive == 1 else "were"
    return f"{failed} failed{left_out} and {explosive} {verb} explosive{kept}"


def pvalue_source(scheme: str, reps: int, failed: int, explosive: int, under: str) -> str:
    """The sentence that tells where bootstrap p-values came from."""
    return (
        f"P-values are from a {SCHEME_WORDS[scheme]} with {reps:,} replications under {under}: "
        f"{tally(failed, explosive)}."
    )


def is_borderline(pvalue: float, reps: int, level: float = 0.05) -> bool:
    """Whether a p-value from so many replications is within two standard errors of the level."""
    return bool(reps and abs(pvalue - level) <= 2 * np.sqrt(level * (1 - level) / reps))
