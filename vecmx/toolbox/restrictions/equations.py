"""Reading restrictions on α and β, written as matrices or as equations in variable names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from vecmx.base.arguments import Array, listing, spellings, texts_in
from vecmx.base.linear_equations import Matrix, parse_equations, read_matrix, with_free_terms
from vecmx.numerics.matrices import null_basis
from vecmx.presentation import formats

Restrictions: TypeAlias = Matrix | str | Sequence[str] | Sequence[Sequence[str]]

_NUMBER = re.compile(r"-?[\d.]+")


@dataclass(frozen=True)
class Space:
    """The span that one vector must lie in; `scale` @ vector = 1 if the equations fix its size."""

    basis: Array
    scale: Array | None = None
    sized_by: str = ""  # the one equation with a nonzero right side, unless that side is 1


@dataclass(frozen=True)
class Hypothesis:
    """One space for each of the r vectors."""

    spaces: tuple[Space, ...]
    is_common: bool  # the same space for all
    words: str = ""

    @property
    def bases(self) -> tuple[Array, ...]:
        return tuple(space.basis for space in self.spaces)


def read_hypothesis(
    given: Restrictions | None, argument: str, names: Sequence[str], n: int, rank: int
) -> Hypothesis:
    """Read `beta=` or `alpha=`. `names` are the n variables and then any inner terms."""
    symbol = {"beta": "β", "alpha": "α"}[argument]
    if given is None:
        return Hypothesis((Space(np.eye(len(names))),) * rank, is_common=True)
    if (texts := texts_in(given)) is not None:
        space = _solve(texts, argument, names)
        if space.scale is not None and rank > 1:
            raise ValueError(
                f"{argument}: an equation with a nonzero right side cannot apply to every vector. "
                "Write a ratio as in 'a + b = 0', or give one list of equations for each vector."
            )
        words = f"{symbol}: {', '.join(texts)}" if texts else ""
        return Hypothesis((space,) * rank, is_common=True, words=words)
    if isinstance(given, list | tuple) and None not in (lists := list(map(texts_in, given))):
        if len(given) != rank:
            raise ValueError(
                f"{argument} has {formats.counted(len(given), 'list')} of equations, and the rank "
                f"is {rank}. Give one for each vector, empty if it is free."
            )
        spaces = tuple(_solve(equations or [], argument, names) for equations in lists)
        words = "; ".join(
            f"{symbol}{i + 1}: {', '.join(equations)}"
            for i, equations in enumerate(lists)
            if equations
        )
        return Hypothesis(spaces, is_common=rank == 1, words=words)
    basis = with_free_terms(read_matrix(given, argument, names, n), len(names))
    formula = "β = Hφ" if argument == "beta" else "α = Aψ"
    words = f"{formula}, with the given matrix"
    return Hypothesis((Space(basis),) * rank, is_common=True, words=words)


def read_known_beta(given: Matrix, names: Sequence[str], n: int, rank: int) -> Hypothesis:
    """Read `known_beta=`: the first vectors are fixed, and any others are free."""
    known = read_matrix(given, "known_beta", names, n)
    if known.shape[1] > rank:
        raise ValueError(f"known_beta has {known.shape[1]} vectors, but the rank is {rank}.")
    padding = np.zeros(len(names) - len(known))
    spaces = []
    words = []
    for i, vector in enumerate(known.T):
        basis = with_free_terms(vector[:, None], len(names))
        scale = np.append(vector, padding) / (vector @ vector)
        spaces.append(Space(basis, scale))
        words.append(f"β{i + 1} = {formats.combination(vector, names[: len(vector)])}")
    free = [Space(np.eye(len(names)))] * (rank - len(spaces))
    return Hypothesis((*spaces, *free), is_common=rank == 1, words="; ".join(words))


def _solve(equations: Sequence[str], argument: str, names: Sequence[str]) -> Space:
    """The space of the vectors x that meet the equations, Rx = c."""
    if equations and (numbers := [name for name in names if _NUMBER.fullmatch(name)]):
        raise ValueError(
            f"{argument}: an equation cannot tell the name {numbers[0]!r} from a number. Refit "
            "with varnames=, or give the restriction as a matrix."
        )
    rows = [np.zeros((0, len(names) + 1))]
    sized_by = ""
    for equation in equations:
        rows.append(_parse(equation, argument, names))
        if rows[-1][:, -1].any():
            sized_by = equation
    weights, right = np.hsplit(np.vstack(rows), [len(names)])
    if not (np.isfinite(weights).all() and np.isfinite(right).all()):
        raise ValueError(f"{argument}: {listing(equations)} has a coefficient that is not finite.")
    if not right.any():
        space = Space(null_basis(weights))
    elif argument == "alpha":
        raise ValueError(
            "alpha: the right side of each equation must be 0, since β sets α's scale."
        )
    else:
        # Rβ = c says that Rβ is proportional to c, and fixes the factor.
        scale = (right.T @ weights)[0] / (right**2).sum()
        if np.count_nonzero(right) != 1 or right.sum() == 1:
            sized_by = ""
        space = Space(null_basis(null_basis(right.T).T @ weights), scale, sized_by)
    has_no_size = space.scale is not None and np.allclose(space.scale @ space.basis, 0)
    if not space.basis.size or has_no_size:
        raise ValueError(
            f"{argument}: {listing(equations)} contradict each other, or leave only a zero vector."
        )
    return space


def _parse(equation: str, argument: str, names: Sequence[str]) -> Array:
    known = {name: i for name, i in spellings(names).items() if not _NUMBER.fullmatch(name)}
    advice = f"Write a linear equation, such as 'a + 2*b = 0', in {listing(names)}."
    return parse_equations(equation, known, len(names), argument, advice)
