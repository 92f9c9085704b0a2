"""An estimate from a bid history, with the auction that it can simulate."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from bidwave._errors import InputError
from bidwave.output._provenance import guarding
from bidwave.rounds._auction import one_auction, read_auction
from bidwave.rounds._estimate_file import FORMAT
from bidwave.rounds._fitted import Fitted
from bidwave.rounds._simulate import simulate
from bidwave.rounds._simulation_result import Simulation


@dataclass(frozen=True, repr=False, eq=False)
class Estimate(Fitted):
    """What a bid history reveals.

    Attributes
    ----------
    complementarity
        A row for all bidders and for each type: the ``beta`` that later steps use, the ``low`` and
        ``high`` ends of the set (equal for a point), the resampled ``interval_low`` and
        ``interval_high``, and the number of inequalities in each of the four categories. A
        ``low`` of 0 means no lower bound, and the type is then listed in ``assumed``.
    beliefs
        A beliefs table, with each coefficient's ``error`` and marginal ``effect`` at the means.
        Under the score, ``revealed`` is the coefficient that also explains the bids, and is the
        one that later steps use.
    values
        The coefficients of stand-alone values, and ``sigma``, by type.
    fit
        Counts of predicted against observed choices.
    distributions
        For each bidder and license, the ``mean`` and ``sd`` of the value and the ``low`` and
        ``high`` bounds on it. Simulations draw from these. Under the score they include a few
        licenses that a bidder probably values but never bid on, whose ``low`` is 0.
    settings
        The options used, and whether values scale with a license's size (``values_by_size``).
    """

    _format = FORMAT

    def simulate(self, **options: Any) -> Simulation:
        """Simulates the auction from this estimate.

        Parameters
        ----------
        **options
            Any keywords of :func:`simulate` but ``estimate``.

        Returns
        -------
        Simulation
        """
        if self._auction is None:
            raise InputError(
                "a saved result holds no data; pass them, as in load_result(path, data=auction)"
            )
        return simulate(self._auction, estimate=self, **options)

    def _with_data(self, data: Any, model: Any) -> Self:
        if model is not None:
            raise InputError("an estimate from a bid history takes no model")
        if data is None:
            return self
        auction = one_auction(read_auction(data) if isinstance(data, str | os.PathLike) else data)
        if self.provenance.sha256 not in (None, auction._for_results.sha256):
            raise InputError("the estimate was made on other data; pass the same tables")
        return replace(
            self, _auction=auction, provenance=guarding(self.provenance, auction._inputs)
        )

    def _reopened(self, places: Sequence[Path]) -> Self:
        return self._with_data(places[0] if places else None, None)
