"""Choosing a family: a richer one must earn its parameters."""

from dataclasses import dataclass, replace

from scipy.special import chdtri

from fiabilis_models.caveats import Caveat
from fiabilis_models.errors import NotEstimable
from fiabilis_models.progress import Progress, silent, stage
from fiabilis_models.repairable.catalogue import PROCESSES
from fiabilis_models.repairable.histories import Histories
from fiabilis_models.repairable.process import Hpp
from fiabilis_models.repairable.region import small_sample_factor
from fiabilis_models.repairable.search import Survey, survey
from fiabilis_models.repairable.surface import Surface
from fiabilis_models.text import Text, join, say

# The chance that a shape which is not needed earns its place, and that an effect of work does. Two
# families try a shape, and on few failures nearly all their mistakes are claims of wear-out.
_SHAPE_RISK, _EFFECT_RISK = 0.0175, 0.05
# A family is tried only with this many failures beyond its number of parameters.
_SPARE_FAILURES = 2
# Scores closer than this do not tell two families apart.
_CLOSE = 2.0
# A gain that would be significant at 5 % if only one family had been tried.
_HINT = 1.92


@dataclass(frozen=True, eq=False)
class Candidate:
    survey: Survey
    gain: float
    """Its log-likelihood over a constant rate's, on the same stretches."""
    required_gain: float

    @property
    def family(self) -> str:
        return self.survey.surface.family.family

    @property
    def score(self) -> float:
        return self.gain - self.required_gain


@dataclass(frozen=True)
class Choice:
    ranking: list[Candidate]
    reason: Text

    @property
    def family(self) -> str:
        return self.ranking[0].family

    @property
    def caveats(self) -> tuple[Caveat, ...]:
        """A constant rate kept by a narrow margin has intervals that leave the doubt out."""
        doubted = [
            other for other in self.ranking[1:] if other.gain > max(_HINT, other.required_gain - _CLOSE)
        ]
        if self.family != Hpp.family or not doubted:
            return ()
        detail = say(
            "A constant rate was kept, but narrowly. Before deciding on it, see whether a {family} fit "
            "leads to the same decision.",
            "Le taux constant a été retenu, mais de justesse. Avant de décider, vérifiez si un ajustement "
            "{family} conduit à la même décision.",
            family=doubted[0].family,
        )
        return (Caveat("close_choice", detail),)


def choose_process(histories: Histories, progress: Progress = silent) -> Choice:
    candidates = [Candidate(survey(Surface.of(Hpp, histories)), 0.0, 0.0)]
    for done, family in enumerate(PROCESSES[1:]):
        try:
            surface = Surface.of(family, histories)
        except NotEstimable:
            continue
        if surface.failures >= len(surface.names) + _SPARE_FAILURES:
            candidates.append(_candidate(survey(surface, stage(progress, done / 4, (done + 1) / 4))))
    # Rounding keeps the catalogue's order between families that fit alike, in any unit of time.
    ranking = sorted(candidates, key=lambda candidate: -round(candidate.score, 6))
    return Choice(ranking, _reason(ranking))


def _candidate(found: Survey) -> Candidate:
    surface = found.surface
    plain = replace(surface, dimensions=0)
    limit = float(chdtri(1, _SHAPE_RISK)) * small_sample_factor(plain, 1 - _SHAPE_RISK)
    if surface.dimensions:
        limit += float(chdtri(surface.dimensions, _EFFECT_RISK)) * small_sample_factor(
            surface, 1 - _EFFECT_RISK
        )
    return Candidate(found, found.best.value - surface.constant_rate_value(), limit / 2)


def _reason(ranking: list[Candidate]) -> Text:
    chosen = ranking[0]
    if len(ranking) == 1:
        return _TOO_FEW
    if chosen.family == Hpp.family:
        return say(
            "No family fits clearly better than a constant rate, so the simplest is kept. The nearest, "
            "{family}, gains {gain} in log-likelihood where {required} is required.",
            "Aucune famille ne fait nettement mieux qu’un taux constant : la plus simple est retenue. La "
            "plus proche, {family}, gagne {gain} en log-vraisemblance alors qu’il faudrait {required}.",
            family=ranking[1].family,
            gain=ranking[1].gain,
            required=ranking[1].required_gain,
        )
    why = say(
        "{family} gains {gain} in log-likelihood over a constant rate, where {required} is required. No "
        "other family passes its own requirement by more.",
        "{family} gagne {gain} en log-vraisemblance sur un taux constant, pour {required} exigé. Aucune "
        "autre famille ne dépasse davantage son propre seuil.",
        family=chosen.family,
        gain=chosen.gain,
        required=chosen.required_gain,
    )
    close = [other.family for other in ranking[1:] if other.score > chosen.score - _CLOSE]
    if not close:
        return why
    tie = say(
        "The data cannot tell it from: {families}.",
        "Les données ne la distinguent pas de : {families}.",
        families=", ".join(close),
    )
    return join([why, tie])


_TOO_FEW = Text(
    "There are too few failures to try anything but a constant rate.",
    "Les défaillances sont trop peu nombreuses pour essayer autre chose qu’un taux constant.",
)
