"""Many-to-many markets of firms and banks, with known coefficients and a stable outcome."""

import os
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from bidwave._defaults import MARKET_COEFFICIENTS, MARKET_MODEL, MARKET_NOISE, MARKET_SOURCE
from bidwave._options import real_number, valid_seed, whole_number
from bidwave._parallel import execution, stream
from bidwave.data._agent_tables import read_agents
from bidwave.data._agents import Agents, stated_quotas
from bidwave.data._origin import Origin
from bidwave.matching._covariates import covariates_of
from bidwave.matching._model import Coefficients, coefficient_vector
from bidwave.matching._quotas import best_matches
from bidwave.output._result import Frozen
from bidwave.output._writing import write_folder

_INDUSTRIES = ("energy", "health", "retail")
_MOST_BANKS = 3  # of one firm


@dataclass(frozen=True, repr=False, eq=False)
class SimulatedMarket(Frozen):
    """Simulated ``agents`` and their matches, with the true ``coefficients``."""

    agents: Agents
    coefficients: pd.Series

    @property
    def model(self) -> str:
        """The true model."""
        return " + ".join(self.coefficients.index)

    @property
    def _options(self) -> str:
        """What ``bidwave estimate`` needs to be told."""
        moves = " --moves with-unmatched" if "constant" in self.coefficients else ""
        return f'--model "{self.model}"{moves}'

    def __repr__(self) -> str:
        truth = ", ".join(f"{term} = {value:g}" for term, value in self.coefficients.items())
        return f"<SimulatedMarket: {self.agents._description()}; {truth}>"

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Writes the tables, with a note of how they were made.

        Parameters
        ----------
        folder
            A folder that is new or empty.
        """
        truth = "".join(f"    {term}: {value:g}\n" for term, value in self.coefficients.items())
        note = (
            f"These firms, banks and matches are SIMULATED, with the coefficients\n{truth}\n"
            f"To estimate them, run this in the folder:\n    bidwave estimate . {self._options}\n"
        )
        write_folder(folder, self.agents._files() | {"README.txt": note})


def _side(noun: str, markets: int, each: int, generator: np.random.Generator) -> pd.DataFrame:
    count = markets * each
    return pd.DataFrame(
        {
            noun: [f"{noun[0].upper()}{number + 1}" for number in range(count)],
            "market": np.arange(count) // each + 1,
            "size": generator.normal(size=count).round(4),
            "industry": generator.choice(_INDUSTRIES, count),
            "latitude": generator.uniform(33, 44, count).round(4),
            "longitude": generator.uniform(-102, -84, count).round(4),
        }
    )


def simulate_market(
    *,
    markets: int = 12,
    firms: int = 30,
    banks: int = 6,
    model: str | None = None,
    at: Coefficients | None = None,
    noise: float = MARKET_NOISE,
    seed: int = 0,
) -> SimulatedMarket:
    """Markets in which each firm borrows from up to three banks, and each bank lends to many.

    The outcome has the greatest total value within the quotas, so no exchange of a partner gains.
    If the model has a ``constant``, a match that is worth less than nothing is not made, and some
    agents stay unmatched. Otherwise there are as many matches as the quotas allow.

    Parameters
    ----------
    markets, firms, banks
        How many markets, and how many of each side in one. Both sides have a ``size``, an
        ``industry``, coordinates and a ``quota``.
    model, at
        The true terms and coefficients; by default
        ``"interaction(size, size) + distance + same(industry)"`` at 1, -2 and 0.5.
    noise
        The standard deviation of each pair's normal private value.
    seed
        The same seed gives the same markets.

    Returns
    -------
    SimulatedMarket
        The ``agents`` with their matches, and the true ``coefficients``.
    """
    markets = whole_number("markets", markets, 1, 10_000)
    firms, banks = whole_number("firms", firms, 2, 10_000), whole_number("banks", banks, 2, 10_000)
    whole_number("markets x firms x banks", markets * firms * banks, 1, 10_000_000)
    noise, generator = real_number("noise", noise, 0), stream(valid_seed(seed))
    if model is None:
        model, at = MARKET_MODEL, MARKET_COEFFICIENTS if at is None else at

    up, down = _side("firm", markets, firms, generator), _side("bank", markets, banks, generator)
    up["quota"] = generator.integers(1, min(_MOST_BANKS, banks - 1) + 1, len(up))
    places = up.groupby("market")["quota"].sum().to_numpy()
    down["quota"] = (
        1 + generator.multinomial(np.maximum(places - banks, 0), [1 / banks] * banks).ravel()
    )
    # Any one match in each market lets the tables be read, and the terms be built.
    first = pd.DataFrame(
        {"firm": up["firm"][::firms].tolist(), "bank": down["bank"][::banks].tolist()}
    )
    unsettled = read_agents(up, down, first)
    covariates = covariates_of(unsettled, model, execution(1))
    beta = coefficient_vector([] if at is None else at, covariates.terms)

    settled = []
    for number, (market, pairs) in enumerate(
        zip(unsettled._markets, covariates.values, strict=True)
    ):
        values = (pairs @ beta + generator.normal(0, noise, len(pairs))).reshape(firms, banks)
        quotas = (stated_quotas(unsettled, number, axis) for axis in (0, 1))
        chosen = best_matches(values, *quotas, fill=not covariates.has_constant)
        settled.append(replace(market, matched=chosen.astype(np.int32)))
    matches = replace(unsettled, _markets=tuple(settled)).matches.assign(simulated=1)
    terms = pd.Index(covariates.terms, name="term")
    return SimulatedMarket(
        read_agents(up, down, matches), pd.Series(beta, terms, name="coefficient")
    )


@cache
def example_market() -> Agents:
    """The built-in markets of firms and banks."""
    return replace(simulate_market(seed=1).agents, _provenance=Origin(MARKET_SOURCE))
