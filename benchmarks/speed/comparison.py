"""A row of the table that sets Fiabilis beside a peer."""

import math

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.tables import print_row, rounded

COLUMNS = ("Work", "Fiabilis, ms", "Peer", "Its time, ms", "Ratio", "Target", "Answers")


def compare(work: str, ours: float, peer: str, theirs: float, target: float | None, answers: str) -> None:
    """Times are in milliseconds; the peer's is NaN if it is not installed."""
    ratio = theirs / ours
    if math.isnan(theirs):
        verdict, answers = "–", "not installed"
    else:
        verdict = "–" if target is None else f"{target}: {'met' if ratio >= target else '**missed**'}"
    print_row(work, rounded(ours), peer, rounded(theirs), rounded(ratio), verdict, answers)


def agreement(ours: ArrayLike, theirs: ArrayLike, tolerance: float) -> str:
    """Ends the run if two answers differ: their times would then mean nothing."""
    gap = float(np.abs(np.divide(theirs, ours) - 1).max())
    if not gap <= tolerance:
        raise SystemExit(f"The answers differ: {ours} here, and {theirs} from the peer.")
    return f"agree to {gap:.0e}"


def optima(ours: ArrayLike, theirs: ArrayLike) -> str:
    """From log-likelihoods, set by set, NaN outside the domain. Ends the run if the peer's is better."""
    leads = np.subtract(ours, theirs)
    leads = leads[~np.isnan(theirs)]
    if not (leads.size and (leads > -0.01).all()):
        raise SystemExit(f"The peer found a better optimum. Our leads in log-likelihood: {leads}")
    return f"the peer reaches our optimum in {(leads < 0.01).sum()} of {leads.size}, never a better one"
