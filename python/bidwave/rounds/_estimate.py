"""The estimator, as users call it."""

from bidwave.rounds._auction import Auction
from bidwave.rounds._estimate_result import Estimate
from bidwave.rounds._fitting import Options, fit_history
from bidwave.rounds._panel import ACTIVITY
from bidwave.rounds._saved import BeliefSource


def estimate(
    auction: Auction,
    *,
    criterion: str = "score",
    belief: BeliefSource | None = None,
    skip_rounds: int | None = None,
    step: float | None = None,
    activity: float = ACTIVITY,
    strict: bool = False,
    within_set: str | None = None,
    resamples: int = 500,
    level: float = 0.95,
    seed: int = 0,
    jobs: int | None = None,
) -> Estimate:
    """Estimates beliefs, the value of complementarity and stand-alone values, by type of bidder.

    Parameters
    ----------
    auction
        An auction with a ``bids`` table.
    criterion
        ``"score"`` takes the beta that satisfies the greatest weight of inequalities, and fits
        values by interval regression. ``"moments"`` is the method of Xiao and Yuan (2022), which
        overstates beta when beliefs are estimated.
    belief
        Takes the beliefs as known: ``"certain"``, a beliefs table, an estimate or a saved one.
    skip_rounds, step, activity, strict
        As for :func:`panel`.
    within_set
        Where beta is a set, the point that later steps use: ``"lower"``, ``"middle"`` or
        ``"upper"``. By default the score takes the geometric middle, and the moments the lower end.
    resamples, level
        For the intervals of beta. The score resamples licenses and refits the beliefs to each
        resample; the moments resample bidder-license pairs with the beliefs held fixed.
    seed
        Decides the resamples. The estimate itself does not depend on it.
    jobs
        The number of threads; by default every core.

    Returns
    -------
    Estimate
        Beta, the beliefs and the values, with a ``simulate`` method that compares designs.

    Examples
    --------
    >>> from bidwave import rounds
    >>> result = rounds.estimate(rounds.example(licenses=40, bidders=10), resamples=50)
    >>> list(result.beta.index)
    ['all', 'large', 'medium', 'small']
    """
    options = Options(
        criterion, within_set, skip_rounds, step, activity, strict, resamples, level, seed
    )
    return Estimate(**vars(fit_history(auction, belief, options, jobs)))
