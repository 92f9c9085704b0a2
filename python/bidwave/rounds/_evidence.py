"""A bid history read under some beliefs: all that an estimate of beta or of values starts from."""

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from bidwave._options import Floats
from bidwave._parallel import execution
from bidwave.rounds._auction import Auction
from bidwave.rounds._belief_errors import BeliefErrors
from bidwave.rounds._belief_fit import expected_index
from bidwave.rounds._beliefs import Beliefs
from bidwave.rounds._choices import Choices
from bidwave.rounds._panel import Panel
from bidwave.rounds._score import Score
from bidwave.rounds._value_fit import ValueFit, fit_values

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

    @cached_property
    def beliefs(self) -> Beliefs:
        """The table's coefficients, by bidder."""
        return Beliefs.of(self.table, self.auction._traits)

    @cached_property
    def expected(self) -> Floats:
        """The expected index, for each pair and round."""
        traits, index = self.auction._traits, self.auction._index
        return expected_index(self.panel, self.beliefs, traits, index, execution(self.jobs))

    @cached_property
    def score(self) -> Score:
        """The inequalities, with what the beliefs' errors do to them."""
        panel, traits = self.panel, self.auction._traits
        errors = (
            BeliefErrors.of(panel, traits, self.table) if self.fitted else BeliefErrors.none(traits)
        )
        slopes = errors.slopes(panel, traits, self.beliefs, self.auction._index)
        choices = Choices.of(panel, traits, self.expected, errors.count, slopes)
        return Score.of(panel, traits, choices, errors)

    def values(self, beta: Floats, by_size: bool | None, warnings: list[str]) -> ValueFit:
        """The stand-alone values that explain the bids at each type's ``beta``."""
        panel, traits, bounds = self.panel, self.auction._traits, None
        if self.criterion == "score":
            bounds = self.score.choices.bounds(beta, self.score.choices.index)
        cost = self.expected * -beta[traits.type[panel.bidder], None]
        cost += panel.minimum[panel.license]
        return fit_values(panel, traits, cost, bounds, by_size, warnings)
