"""A verdict in words: the answer to "is there a long-run relation?", and how sure that is."""

from vecmx.numerics.fitted import Fitted
from vecmx.presentation import formats
from vecmx.presentation.engle_granger_test import engle_granger_verdict
from vecmx.presentation.rank_test import CRITERION_WORDS, power_in_words
from vecmx.presentation.relations import lone_series_in_words, why_no_long_run
from vecmx.presentation.resampling import BORDERLINE, is_borderline
from vecmx.selection.rank_sequence import RankSequence
from vecmx.stats.rank_tables import has_little_power
from vecmx.toolbox.analysis.verdict_evidence import LEVEL, Evidence

_MOST_NAMED = 50  # characters of the series' names


def answer(evidence: Evidence) -> str:
    text = _count_of_links(evidence) if evidence.fitted.rank else _no_relation(evidence)
    if names := evidence.twice_integrated:
        text += (
            f" This may not hold, since {formats.agreeing(names, 'looks', 'look')} I(2), which the "
            "tests do not allow for."
        )
    if evidence.restrictions < LEVEL:
        pvalue = formats.p_equals(evidence.restrictions)
        rejection = f"The data reject this model's restrictions ({pvalue})"
        return f"{rejection}, on which all that follows rests. {text}"
    return text


def certainty(evidence: Evidence, strength: str) -> str:
    sentences = [
        _strength(evidence, strength),
        _rank_test(evidence.fitted, evidence.ranks),
        _second_opinions(evidence),
        _more_lags(evidence),
        _growth(evidence),
        _restrictions(evidence),
    ]
    return " ".join(filter(None, sentences))


def _among(fitted: Fitted) -> str:
    names = formats.joined(fitted.names)
    return f"between {names}" if len(names) < _MOST_NAMED else f"among the {fitted.n} series"


def _no_relation(evidence: Evidence) -> str:
    fitted, ranks = evidence.fitted, evidence.ranks
    model = "The model is a VAR in differences, which describes the short run alone."
    relation = f"long-run relation {_among(fitted)}"
    if ranks.rank and not evidence.found:
        growth = evidence.rank_checks.growth
        cause = "one more lag"
        if growth and not evidence.rank_checks.rank_with_growth:
            cause = growth.in_words
        found = formats.in_words(ranks.rank, "relation")
        return (
            f"The data show no dependable {relation}: the test finds {found}, but {cause} "
            f"explains that away. {model}"
        )
    if ranks.rank:
        found = formats.in_words(ranks.rank, "relation")
        return f"The model has no long-run relation, though the test finds {found}. {model}"
    if evidence.is_disputed:
        return f"The tests disagree on whether there is a {relation}. {model}"
    if fitted.sample.weakly_exogenous:  # A relation that only the others adjust to is not sought.
        modelled = formats.agreeing(fitted.sample.modelled_names, "responds", "respond")
        relation += f" that {modelled} to"
    power = power_in_words(fitted.regression, ranks.significance)
    if ranks.pvalue(0) < 2 * ranks.significance:
        reason = "The test falls just short of finding one."
    elif evidence.residual_test and evidence.residual_test.pvalue < 2 * ranks.significance:
        reason = "Johansen's test finds none, and Engle and Granger's falls just short."
    elif has_little_power(fitted.regression, ranks.significance):
        reason = "The test finds none, but it has little power."
    else:
        return f"The data show no {relation}. {power} {model}"
    return f"This sample cannot tell whether there is a {relation}. {reason} {power} {model}"


def _count_of_links(evidence: Evidence) -> str:
    fitted, links = evidence.fitted, evidence.links
    if obstacle := why_no_long_run(fitted):
        return obstacle
    lone = lone_series_in_words(fitted, evidence.stationary)
    if len(evidence.stationary) == fitted.rank:
        return f"The model has no long-run link between the series. {lone}"
    relations = f"{formats.in_words(fitted.rank, 'long-run relation')} {_among(fitted)}"
    if evidence.restrictions < LEVEL:
        return f"The model assumes {relations}."
    if not links:
        doubt = _why_unconfirmed(evidence, "it" if fitted.rank == 1 else "one of them")
        if doubt and fitted.rank > 1 and evidence.confirmed:
            doubt = f"none is a link that the data confirm, and {doubt}"
        return f"The model has {relations}{doubt and f', but {doubt}'}. {lone}".strip()
    verb = "is" if links == 1 else "are"
    if links < fitted.rank:
        text = (
            f"There {verb} {formats.in_words(links, 'long-run link')} {_among(fitted)} that the "
            f"data confirm, among the model's {formats.in_words(fitted.rank, 'relation')}."
        )
        unconfirmed = fitted.rank - links - len(evidence.stationary)
        which = "the other" if fitted.rank - links == 1 else "one of the others"
        if unconfirmed and (doubt := _why_unconfirmed(evidence, which)):
            text += f" {doubt[0].upper()}{doubt[1:]}."
        return f"{text} {lone}".strip()
    text = f"There {verb} {relations}."
    return f"{text} The test suggests that there are more." if evidence.found > links else text


def _why_unconfirmed(evidence: Evidence, which: str) -> str:
    """The first check that the model's relations fail, in the order of how much it tells."""
    fitted = evidence.fitted
    growth = evidence.rank_checks.growth
    if evidence.is_disputed:
        return "the tests disagree on whether there is any"
    if evidence.confirmed < fitted.rank and (evidence.links or not evidence.confirmed):
        return f"this sample cannot confirm {which if evidence.confirmed else 'that'}"
    if evidence.found == fitted.n:
        return "the test suggests that every series is stationary"
    if growth and evidence.rank_checks.rank_with_growth < evidence.confirmed:
        return f"{which} may only stand in for {growth.in_words}"
    if names := evidence.perhaps_stationary:
        alone = formats.agreeing(names, "may be", "may each be")
        return f"{which} may be no link: {alone} stationary, though the tests disagree"
    if evidence.surviving < evidence.confirmed:
        return f"{which} does not survive one more lag"
    if evidence.twice_integrated:  # The answer goes on to say so.
        return ""
    if evidence.returning < evidence.confirmed:
        return f"the gap from {which} shows no clear sign of closing"
    return "the tests disagree on whether there is any"


def _strength(evidence: Evidence, strength: str) -> str:
    if strength == "none" or evidence.restrictions < LEVEL:
        return ""
    subject = "a link" if evidence.links <= 1 else formats.in_words(evidence.links, "link")
    return f"The evidence for {subject} is {strength}."


def _rank_test(fitted: Fitted, ranks: RankSequence) -> str:
    def null(rank: int) -> str:
        words = formats.in_words(rank, "relation")
        if rank:
            words = f"at most {words}"
        return f'"{words}" ({formats.p_equals(ranks.pvalue(rank))})'

    rank = ranks.rank
    if rank == 0:
        finding = f"does not reject {null(0)}"
    elif rank < fitted.highest_rank:
        finding = f"rejects {null(rank - 1)}, but not {null(rank)}"
    elif fitted.sample.weakly_exogenous:
        modelled = formats.in_words(rank, "modelled variable")
        finding = f"rejects {null(rank - 1)}; with {modelled}, it can find no more"
    else:
        finding = f"rejects even {null(rank - 1)}, as if each series were stationary on its own"
    whose = "the partial system's" if fitted.sample.weakly_exogenous else "Johansen's"
    source = {
        "asymptotic": "",
        "bootstrap": ", by a bootstrap",
        "wild_bootstrap": ", by a bootstrap that allows for changing volatility",
    }[ranks.inference]
    text = (
        f"At {formats.percent(ranks.significance)}{source}, {whose} "
        f"{CRITERION_WORDS[ranks.criterion]} test {finding}."
    )
    decisive = range(max(rank - 1, 0), min(rank + 1, fitted.highest_rank))
    if any(is_borderline(ranks.pvalue(r), ranks.reps, ranks.significance) for r in decisive):
        text += f" That is {BORDERLINE}."
    return text


def _second_opinions(evidence: Evidence) -> str:
    sentences = []
    tables, test = evidence.tables, evidence.residual_test
    if tables and tables.rank:
        found = formats.in_words(tables.rank, "relation")
        sentences.append(
            f"The asymptotic tables find {found} ({formats.p_equals(tables.pvalue(0))}), but they "
            "tend to find too many."
        )
    if test:
        is_own = not evidence.fitted.estimator.rests_on_rank_test
        sentences.append(engle_granger_verdict(test, has_relation=is_own))
    return " ".join(sentences)


def _more_lags(evidence: Evidence) -> str:
    ranks = evidence.rank_checks.more_lags
    if ranks is None:
        return ""
    check = evidence.checks["one more lag"]
    pvalue = formats.p_equals(check.pvalue)
    if not check.passed:
        found = formats.in_words(check.rank, "relation")
        level = formats.percent(ranks.significance)
        return f"With one more lag, the test at {level} finds {found} ({pvalue})."
    if check.pvalue < evidence.ranks.significance:
        return f"One more lag leaves that as it is ({pvalue})."
    return f"With one more lag, the evidence is weaker ({pvalue})."


def _growth(evidence: Evidence) -> str:
    growth = evidence.rank_checks.growth
    if growth is None:
        return ""
    check = evidence.checks["change in growth"]
    finding = f"finds {formats.in_words(check.rank, 'relation')}"
    if check.passed:
        finding = f"still finds {'it' if check.rank == 1 else 'them'}"
    return (
        f"The data suggest {growth.in_words}; allowing for that, the test at "
        f"{formats.percent(growth.test.significance)} {finding} ({formats.p_equals(check.pvalue)})."
    )


def _restrictions(evidence: Evidence) -> str:
    pvalue = evidence.restrictions
    if not pvalue >= LEVEL:
        return ""
    return f"The data do not reject the restrictions ({formats.p_equals(pvalue)})."
