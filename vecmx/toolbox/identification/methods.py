"""The table of methods. A new one is a function from `ReducedForm` to `Solution` and a row here."""

from collections.abc import Callable
from dataclasses import dataclass

from vecmx.presentation.sentences import SCHEME_WORDS
from vecmx.responses.impulses import RECURSIVE
from vecmx.toolbox.identification import independence, signs, volatility
from vecmx.toolbox.identification.base import Solution
from vecmx.toolbox.identification.likelihood import nongaussian_ml, pml, with_density
from vecmx.toolbox.identification.proxy import proxy
from vecmx.toolbox.identification.zeros import cholesky, long_run


@dataclass(frozen=True)
class Family:
    """How a method's assumptions shape its bootstrap."""

    schemes: tuple[str, ...] = ("bootstrap", "wild_bootstrap", "block_bootstrap")  # that keep them
    is_statistical: bool = False  # B comes from more than Σ, and the order of the shocks is open
    is_set: bool = False  # its restrictions, on the observed sample, admit many answers
    has_instrument: bool = False  # which is drawn along with the residuals


_ANY_SCHEME = tuple(SCHEME_WORDS)
_THEORY = Family(_ANY_SCHEME)
_SET = Family(_ANY_SCHEME, is_set=True)
# Flipping the instrument's sign with the residuals' would leave their product as it is.
_INSTRUMENT = Family(("block_bootstrap",), has_instrument=True)
_VOLATILITY = Family(is_statistical=True)
# The wild bootstrap's common multiplier would make the shocks dependent.
_INDEPENDENCE = Family(("bootstrap", "block_bootstrap"), is_statistical=True)
_AUTOCORRELATION = Family(("block_bootstrap",), is_statistical=True)


@dataclass(frozen=True)
class Method:
    solve: Callable[..., Solution]  # Its keyword-only arguments are the user's options.
    family: Family
    words: str


METHODS = {
    "cholesky": Method(cholesky, _THEORY, RECURSIVE),
    "long_run": Method(long_run, _THEORY, "short-run and long-run zeros"),
    "sign": Method(signs.sign, _SET, "sign restrictions"),
    "narrative": Method(signs.narrative, _SET, "sign and narrative restrictions"),
    "proxy": Method(proxy, _INSTRUMENT, "an instrument"),
    "fastica": Method(independence.fastica, _INDEPENDENCE, "FastICA"),
    "jade": Method(independence.jade, _INDEPENDENCE, "JADE"),
    "sobi": Method(independence.sobi, _AUTOCORRELATION, "SOBI"),
    "dcov": Method(independence.dcov, _INDEPENDENCE, "least distance covariance"),
    "hsic": Method(independence.hsic, _INDEPENDENCE, "least HSIC"),
    "student_t": Method(with_density("student_t"), _INDEPENDENCE, "a Student t likelihood"),
    "mixture_normal": Method(
        with_density("mixture_normal"), _INDEPENDENCE, "a normal-mixture likelihood"
    ),
    "skew_normal": Method(with_density("skew_normal"), _INDEPENDENCE, "a skew-normal likelihood"),
    "pml": Method(pml, _INDEPENDENCE, "a non-Gaussian pseudo-likelihood"),
    "nongaussian_ml": Method(nongaussian_ml, _INDEPENDENCE, "a non-Gaussian likelihood"),
    "external_volatility": Method(
        volatility.external_volatility, _VOLATILITY, "volatility regimes"
    ),
    "markov_switching": Method(
        volatility.markov_switching, _VOLATILITY, "hidden volatility regimes"
    ),
    "smooth_transition": Method(volatility.smooth_transition, _VOLATILITY, "a drift in volatility"),
    "garch": Method(volatility.garch, _VOLATILITY, "GARCH volatility"),
}
