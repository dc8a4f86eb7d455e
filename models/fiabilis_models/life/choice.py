"""Choosing a family: the simplest that the data does not clearly beat.

Taking the lowest AIC of a dozen families would find wear-out or a bathtub in every other random sample. So
each step up must clear a bar that chance seldom reaches: from one parameter to two, from the usual
two-parameter family to another, and from there to a model of several parts.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable
from fiabilis_models.life.estimate import Estimate, LifeFit
from fiabilis_models.life.families import FAMILIES
from fiabilis_models.life.fitting import complete, estimate_life, uncertainty_of
from fiabilis_models.life.options import DEFAULT_OPTIONS, FitOptions
from fiabilis_models.life.sample import LifeSample
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.text import Text, join, say

Verdict: TypeAlias = Literal["chosen", "as_good", "worse", "unsupported", "not_estimable"]

# In log-likelihood: half the 2 % point of chi-square, before its correction for few failures.
_SECOND_PARAMETER = 2.7
# A likelihood ratio of 7: under it, two families of one size cannot be told apart.
_CLEARLY_BETTER = 2.0
# Kept over its less known look-alikes, such as the Birnbaum-Saunders, when the usual family is beaten.
_NEXT_USUAL = "lognormal"
# The false-alarm rate allowed to each phase or subpopulation.
_FEATURE_LEVEL = 0.005
_FAILURES_PER_PARAMETER = 3
# A family that has this share of units fail before age 0 is no model of lives.
_NEGATIVE_LIVES = 0.005


@dataclass(frozen=True)
class Candidate:
    family: str
    parameters: int
    verdict: Verdict
    log_likelihood: float = math.nan
    note: Text | None = None

    @property
    def aic(self) -> float:
        return 2 * (self.parameters - self.log_likelihood)


@dataclass(frozen=True)
class Choice:
    fit: LifeFit
    # The chosen family, then the others by AIC.
    ranking: tuple[Candidate, ...]
    reason: Text


def choose_life(
    sample: LifeSample,
    options: FitOptions = DEFAULT_OPTIONS,
    progress: Progress = silent,
    candidates: Sequence[str] = tuple(FAMILIES),
    usual: str = "weibull",
) -> Choice:
    # Labels of failure modes would put one family's likelihood on other data than the rest.
    options, families = replace(options, modes=None), list(dict.fromkeys(candidates))
    estimates, tried = {}, {}
    for done, family in enumerate(families):
        step = stage(progress, 0.7 * done / len(families), 0.7 * (done + 1) / len(families))
        tried[family], estimate = _try(family, sample, options, step)
        if estimate:
            estimates[family] = estimate
    running = [candidate for candidate in tried.values() if candidate.verdict == "as_good"]
    if not running:
        raise NotEstimable(tried[families[0]].note or _TOO_FEW, "data")
    chosen, reason = _select(running, sample.failures, usual)
    fit = complete(estimates[chosen.family], sample, options, stage(progress, 0.7, 1))
    if chosen.parameters == 1 and usual in estimates and usual != chosen.family and fit.uncertainty:
        hedge = uncertainty_of(estimates[usual], sample, options, lambda _: progress(1.0))
        fit = replace(fit, uncertainty=replace(fit.uncertainty, hedge=hedge))
        reason = join([reason, say(*_HEDGED, usual=usual)])
    if usual in tried and tried[usual].verdict == "not_estimable":
        fit = replace(fit, caveats=(*fit.caveats, _not_compared(tried[usual])))
    others = [_judged(candidate, chosen) for candidate in tried.values() if candidate is not chosen]
    others.sort(key=lambda candidate: math.inf if math.isnan(candidate.aic) else candidate.aic)
    return Choice(fit, (replace(chosen, verdict="chosen"), *others), reason)


def _try(
    family: str, sample: LifeSample, options: FitOptions, progress: Progress
) -> tuple[Candidate, Estimate | None]:
    size = FAMILIES[family].parameters
    progress(0.0)
    if size > 2 and sample.failures < _FAILURES_PER_PARAMETER * size:
        return Candidate(family, size, "unsupported", note=_TOO_FEW), None
    try:
        estimate = estimate_life(family, sample, options, progress)
    except NotEstimable as refusal:
        return Candidate(family, size, "not_estimable", note=refusal.reason), None
    objection = _objection(estimate)
    verdict: Verdict = "unsupported" if objection else "as_good"
    return Candidate(family, size, verdict, estimate.fit.log_likelihood, objection), estimate


def _objection(estimate: Estimate) -> Text | None:
    if estimate.fit.model.unreliability(np.zeros(1))[0] > _NEGATIVE_LIVES:
        return _BEFORE_ZERO
    if not all(feature.supported(_FEATURE_LEVEL) for feature in estimate.evidence.values()):
        return _NOT_ESTABLISHED
    # A phase may rest on a limit of its domain. A model without phases then has no proper estimate.
    doubts = {"heavy_ties"} if "wear_out" in estimate.evidence else {"heavy_ties", "at_boundary"}
    return next((caveat.detail for caveat in estimate.fit.caveats if caveat.code in doubts), None)


def _select(running: list[Candidate], failures: float, usual: str) -> tuple[Candidate, Text]:
    fewest = min(candidate.parameters for candidate in running)
    chosen, reasons = _best_of_size(running, fewest, usual)
    if fewest == 1 and any(candidate.parameters == 2 for candidate in running):
        rival, why = _best_of_size(running, 2, usual)
        bar = _SECOND_PARAMETER * (1 + 1.5 / failures)
        wins = rival.log_likelihood - chosen.log_likelihood > bar
        reasons = [_comparison(rival, chosen, bar, wins), *(why if wins else ())]
        chosen = rival if wins else chosen
    # The Bayesian information criterion's price of a parameter, with a floor for small samples.
    price = max(1.5, math.log(failures) / 2)
    larger = [candidate for candidate in running if candidate.parameters > max(chosen.parameters, 2)]
    bars = {rival.family: 1 + price * (rival.parameters - chosen.parameters) for rival in larger}
    winners = [rival for rival in larger if rival.log_likelihood - chosen.log_likelihood > bars[rival.family]]
    if winners:
        best = min(winners, key=lambda candidate: candidate.aic)
        reasons, chosen = [_comparison(best, chosen, bars[best.family], wins=True)], best
    elif larger:
        reasons.append(_NONE_LARGER)
    opening = say("The choice is {family}.", "La loi retenue est {family}.", family=chosen.family)
    return chosen, join([opening, *(reasons or [_ONLY_ONE])])


def _best_of_size(running: list[Candidate], size: int, usual: str) -> tuple[Candidate, list[Text]]:
    peers = [candidate for candidate in running if candidate.parameters == size]
    best = max(peers, key=lambda candidate: candidate.log_likelihood)
    familiar = [candidate for name in (usual, _NEXT_USUAL) for candidate in peers if candidate.family == name]
    kept = next(
        (peer for peer in familiar if best.log_likelihood - peer.log_likelihood <= _CLEARLY_BETTER), best
    )
    reasons = []
    if familiar and kept is not familiar[0]:
        reasons.append(_comparison(best, familiar[0], _CLEARLY_BETTER, wins=True))
    if kept is not best:
        reasons.append(_comparison(best, kept, _CLEARLY_BETTER, wins=False))
    return kept, reasons or ([_BEST_OF_SIZE] if len(peers) > 1 else [])


def _comparison(rival: Candidate, holder: Candidate, bar: float, wins: bool) -> Text:
    outcome = (
        (
            "The {rival} family fits clearly better than {holder}",
            "La loi {rival} s’ajuste nettement mieux que {holder}",
        )
        if wins
        else (
            "The data cannot tell {rival} from {holder}",
            "Les données ne départagent pas {rival} et {holder}",
        )
    )
    return say(
        "{outcome}: the gain in log-likelihood is {gain}, against {bar} needed.",
        "{outcome} : le gain de log-vraisemblance est de {gain}, pour {bar} requis.",
        outcome=say(*outcome, rival=rival.family, holder=holder.family),
        gain=round(rival.log_likelihood - holder.log_likelihood, 2),
        bar=bar,
    )


def _judged(candidate: Candidate, chosen: Candidate) -> Candidate:
    worse = (
        candidate.verdict == "as_good" and chosen.log_likelihood - candidate.log_likelihood > _CLEARLY_BETTER
    )
    return replace(candidate, verdict="worse") if worse else candidate


def _not_compared(candidate: Candidate) -> Caveat:
    detail = say(
        "The choice is not a full one, since {family} could not be fitted. {reason}",
        "Le choix est incomplet, car {family} n’a pas pu être ajustée. {reason}",
        family=candidate.family,
        reason=candidate.note,
    )
    return Caveat("limited_choice", detail)


_TOO_FEW = Text(
    "Too few failures for so many parameters.", "Trop peu de défaillances pour autant de paramètres."
)
_BEFORE_ZERO = Text("It has units failing before age 0.", "Des unités y seraient défaillantes avant l’âge 0.")
_NOT_ESTABLISHED = Text(
    "The data does not establish every one of its parts.",
    "Les données n’établissent pas chacune de ses composantes.",
)
_NONE_LARGER = Text(
    "No larger model gains enough to justify its extra parameters.",
    "Aucun modèle plus riche ne gagne assez pour justifier ses paramètres supplémentaires.",
)
_BEST_OF_SIZE = Text(
    "No other family with as many parameters fits better.",
    "Aucune autre loi ayant autant de paramètres ne s’ajuste mieux.",
)
_HEDGED = (
    "As {usual} is not ruled out, the intervals of predictions allow for it too.",
    "Comme la loi {usual} n’est pas exclue, les intervalles des prévisions en tiennent compte aussi.",
)
_ONLY_ONE = Text("No other candidate suits this data.", "Aucune autre candidate ne convient à ces données.")
