"""A bid history read under some beliefs: all that an estimate of beta or of values starts from."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import listed, quoted
from bidwave._options import Floats
from bidwave._parallel import execution
from bidwave.data._ids import Positions
from bidwave.rounds._auction import Auction
from bidwave.rounds._belief_errors import BeliefErrors
from bidwave.rounds._belief_fit import chances
from bidwave.rounds._beliefs import Beliefs, as_held
from bidwave.rounds._choices import Choices
from bidwave.rounds._panel import Panel
from bidwave.rounds._revealed import Move, Overlaps, improve
from bidwave.rounds._score import Score
from bidwave.rounds._unbid import Shortlist, Valued, in_panel
from bidwave.rounds._value_fit import Pairs, ValueFit, fit_values

# The index is not linear in the beliefs. So a move is tried at these shares of its length, and
# another is sought from the best of them.
_SHARES = (0, 0.4, 1)
_PASSES = 2
# Beliefs this many standard errors from the probits, on average, earn a warning.
_GRAVE_DOUBT = 5
CRITERIA = ("score", "moments")


@dataclass(frozen=True)
class Evidence:
    """``table`` holds the beliefs, which were either ``fitted`` to this panel or given."""

    auction: Auction
    panel: Panel
    table: pd.DataFrame
    fitted: bool
    criterion: str
    jobs: int | None
    known_errors: BeliefErrors | None = None  # of the table's probits, if they are at hand

    @cached_property
    def beliefs(self) -> Beliefs:
        """The table's coefficients, by bidder."""
        return Beliefs.of(as_held(self.table), self.auction._traits)

    @cached_property
    def _chances(self) -> Floats:
        return chances(self.panel, self.beliefs, self.auction._traits)

    @cached_property
    def expected(self) -> Floats:
        """For each pair and round, the index with the bidder's other licenses, by their chances."""
        parts = self.auction._index, self.panel.bidder, self.panel.license, self._chances
        return _core.rounds.expected_index(*parts, execution(self.jobs))

    @cached_property
    def _errors(self) -> BeliefErrors:
        traits = self.auction._traits
        if not self.fitted:
            return BeliefErrors.none(traits)
        return self.known_errors or BeliefErrors.of(self.panel, traits, self.table)

    def _choices(self) -> Choices:
        panel, traits = self.panel, self.auction._traits
        slopes = self._errors.slopes(panel, traits, self.beliefs, self.auction._index)
        return Choices.of(panel, traits, self.expected, self._errors.count, slopes)

    def _overlaps(self, choices: Choices) -> list[Overlaps]:
        """For each type."""
        traits = self.auction._traits
        kinds = traits.type[self.panel.bidder]
        spans = (choices.spans[kinds == kind] for kind in range(len(traits.types)))
        return [Overlaps.of(choices, own, self.panel.step) for own in spans]

    def _with(self, errors: Floats) -> "Evidence":
        table = self._errors.written(self.table, errors)
        return replace(self, table=table, known_errors=self._errors)

    def _moved(self, moves: list[Move], share: float) -> list[Overlaps]:
        trial = self._with(np.array([move.at(share)[1:] for move in moves]))
        return self._overlaps(Choices.of(self.panel, self.auction._traits, trial.expected))

    def with_revealed_beliefs(self, warnings: list[str]) -> "Evidence":
        """The same history, under the beliefs that explain the bids as well as who won."""
        if not self._errors.count:
            return self
        names = self.auction._traits.types
        evidence, errors = self, np.zeros((len(names), self._errors.count))
        for _ in range(_PASSES):
            here = evidence._overlaps(evidence._choices())
            moves, losses = list(map(improve, here, errors)), []
            for share in _SHARES:
                there = zip(moves, self._moved(moves, share) if share else here, strict=True)
                losses.append([move.objective(share, overlaps) for move, overlaps in there])
            best = zip(moves, np.argmin(losses, axis=0), strict=True)
            errors = np.array([move.at(_SHARES[at])[1:] for move, at in best])
            evidence = self._with(errors)
        types = zip(names, moves, strict=True)
        if far := [quoted(name) for name, each in types if each.doubt > _GRAVE_DOUBT]:
            warnings.append(
                f"The bids of type {listed(far)} imply beliefs far from its chances of winning. "
                "If it misjudged them all alike, beta is wrong in proportion, and may lie outside "
                "its interval; see with --plot-beta whether that would change a conclusion."
            )
        return evidence

    @cached_property
    def score(self) -> Score:
        """The inequalities, with what the beliefs' errors do to them."""
        return Score.of(self.panel, self.auction._traits, self._choices(), self._errors)

    def values(self, beta: Floats, by_size: bool | None, warnings: list[str]) -> ValueFit:
        """The stand-alone values that explain the bids at each type's ``beta``."""
        panel, traits, bounds = self.panel, self.auction._traits, None
        if self.criterion == "score":
            bounds = self.score.choices.bounds(beta, self.score.choices.index)
        cost = self.expected * -beta[traits.type[panel.bidder], None]
        cost += panel.minimum[panel.license]
        return fit_values(panel, traits, cost, bounds, by_size, warnings)

    def among(self, bidder: Positions, license: Positions, by_size: bool) -> Valued:
        """These pairs, which are in order and include the panel's."""
        panel, bid_on = self.panel, in_panel(self.panel, bidder, license)
        who, what = bidder[~bid_on], license[~bid_on]
        expected = np.zeros((len(who), panel.rounds))
        for each in np.unique(who):
            own, new = panel.bidder == each, who == each
            index = self.auction._index[np.ix_(what[new], panel.license[own])]
            expected[new] = index @ self._chances[own]
        unbid = Pairs.of(who, what, self.auction._traits, by_size)
        return Valued(bidder, license, bid_on, unbid, panel.minimum[what], expected)

    def valued(self, found: ValueFit, beta: Floats) -> Valued:
        """The pairs that drew a bid, and under the score those that probably have a value too."""
        if found.least is None:
            return self.among(self.panel.bidder, self.panel.license, found.by_size)
        shortlist = Shortlist.of(self.panel, self.auction._index, found, found.least)
        every = self.among(shortlist.bidder, shortlist.license, found.by_size)
        kept = shortlist.kept(every.bid_on, every.distributions(found, beta))
        return self.among(every.bidder[kept], every.license[kept], found.by_size)
