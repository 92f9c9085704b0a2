"""What a simulation assumes, and the same at another beta or for a resample of the bids."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd

from bidwave._errors import InputError, listed, quoted, suggestion
from bidwave._options import Floats, one_of, real_number
from bidwave._parallel import execution, replicate, stream
from bidwave.data._ids import positions_in
from bidwave.output._provenance import fingerprint
from bidwave.rounds._auction import Auction, one_auction
from bidwave.rounds._beliefs import Beliefs
from bidwave.rounds._evidence import CRITERIA, Evidence
from bidwave.rounds._fitting import Options, fit_history
from bidwave.rounds._panel import ACTIVITY, Flags, build_panel
from bidwave.rounds._primitives import Primitives, Values, primitives
from bidwave.rounds._saved import BeliefSource, EstimateSource, Saved, is_estimate, open_estimate
from bidwave.rounds._score import Score
from bidwave.rounds._traits import POOLED, Traits
from bidwave.rounds._unbid import Valued, in_panel
from bidwave.rounds._value_fit import Pairs, resampled_values
from bidwave.rounds._within_set import WITHIN_SET, choose_beta

Beta: TypeAlias = float | Mapping[str, float] | pd.Series
_LARGEST_BETA = 1e100


@dataclass(frozen=True)
class Variant:
    """Other values and beta, by bidder, and perhaps other beliefs."""

    values: Values
    beta: Floats
    beliefs: Beliefs | None = None


def _beta_by_type(beta: Beta | None, traits: Traits) -> Floats:
    """NaN for a type that is not named."""
    if beta is None:
        return np.full(len(traits.types), np.nan)
    named = dict(beta.items()) if isinstance(beta, Mapping | pd.Series) else {POOLED: beta}
    figures = {str(k): real_number("beta", each, 0, _LARGEST_BETA) for k, each in named.items()}
    for kind in figures:
        if kind not in (POOLED, *traits.types):
            raise InputError(
                f"beta names the type {quoted(kind)}, which no bidder has"
                f"{suggestion(kind, traits.types)}; the types are {listed(traits.types)}"
            )
    return np.array([figures.get(kind, figures.get(POOLED, np.nan)) for kind in traits.types])


def _winners(auction: Auction) -> Flags:
    """Whether each bidder won a license: by the bids, or else by the winner column."""
    licenses, bidders = auction._frames["licenses"], auction._ids["bidder"]
    if "bids" in auction._frames:
        panel = build_panel(
            auction, skip_rounds=0, step=None, activity=ACTIVITY, strict=False, run=execution(1)
        )
        winner = panel.standing[:, -1]
    else:
        column = licenses.reindex(columns=["winner"])["winner"]
        winner = positions_in(bidders, column.astype(object).fillna("").tolist())
    if not (winner >= 0).any():
        raise InputError(
            'to simulate with winners only, give a bids table or a column "winner" of the licenses'
        )
    return np.bincount(winner[winner >= 0], minlength=len(bidders)) > 0


@dataclass(frozen=True)
class _Refit:
    """The whole estimate, made again from a resample of the licenses."""

    score: Score
    pairs: Pairs
    valued: Valued
    sets: Floats
    correction: Floats
    beliefs: Beliefs | None  # if the simulation uses those that were estimated
    given: Primitives
    kept: Flags  # of the valued pairs
    fixed_beta: Floats
    seed: int

    def __call__(self, number: int) -> Variant:
        score, traits, generator = self.score, self.given.traits, stream(self.seed, 0, number)
        drawn = score.resample(generator, self.sets, self.correction)
        # The bids favor no point of a set. One with no upper end stays at or above all bidders'.
        low, high = drawn.sets.T
        beta = low + generator.random(len(low)) * np.where(np.isfinite(high), high - low, 0)
        beta = np.where(np.isfinite(high), beta, np.maximum(low, beta[0]))[-len(traits.types) :]
        beta = np.where(np.isnan(self.fixed_beta), beta, self.fixed_beta)

        found = resampled_values(self.pairs, score.choices.bounds(beta, drawn.index), drawn.times)
        return Variant(
            _refitted(self.given.values, self.valued.distributions(found, beta), self.kept),
            beta[traits.type],
            self.beliefs and score.errors.moved(self.beliefs, drawn.errors, traits.type),
        )


def _refitted(values: Values, parts: Mapping[str, Floats], kept: Flags) -> Values:
    """A regression that fails leaves the normal distributions as they were, within new bounds."""
    mean, sd, low, high = (parts[name][kept] for name in ("mean", "sd", "low", "high"))
    failed = np.isnan(mean)
    mean, sd = np.where(failed, values.mean, mean), np.where(failed, values.sd, sd)
    return replace(values, mean=mean, sd=sd, low=low, high=high)


class Assumptions:
    """``given`` holds the primitives. The options are those of ``simulate``."""

    def __init__(
        self,
        auction: Auction,
        *,
        estimate: EstimateSource | None,
        belief: BeliefSource | None,
        criterion: str | None,
        within_set: str | None,
        beta: Beta | None,
        winners_only: bool,
        jobs: int | None,
    ) -> None:
        self._auction, self._jobs, traits = one_auction(auction), jobs, auction._traits
        criterion = None if criterion is None else one_of("criterion", criterion, CRITERIA)
        within_set = None if within_set is None else one_of("within_set", within_set, WITHIN_SET)
        self._fixed_beta = _beta_by_type(beta, traits)
        active = _winners(auction) if winners_only else np.ones(len(traits.type), dtype=bool)

        if estimate is None and ("values" not in auction._frames or criterion or within_set):
            if belief is not None and is_estimate(belief) and not criterion:
                estimate = belief
            elif "bids" in auction._frames or "values" in auction._frames:
                options = Options(criterion or "score", within_set)
                estimate, within_set = fit_history(auction, belief, options, jobs), None
            else:
                raise InputError(
                    "a simulation needs a values table (bidder, license, value), an estimate, or a "
                    "bids table to estimate from"
                )
        self.saved: Saved | None = None if estimate is None else open_estimate(estimate)
        self._belief_is_own = belief is None or belief is estimate
        self._by_size = bool(self.saved and self.saved.settings.get("values_by_size"))
        if self.saved and criterion not in (None, self.saved.criterion):
            raise InputError(
                f"{self.saved.name} was made by the {self.saved.criterion} criterion; estimate "
                f"again with --criterion {criterion}, or leave that option out"
            )
        self._whole = given = primitives(auction, self.saved, belief)
        self._kept = active[given.values.bidder]
        if not self._kept.any():
            raise InputError("none of the winners has a value, so nobody would bid")
        values = Values(**{name: part[self._kept] for name, part in vars(given.values).items()})
        self.given = replace(given, values=values)

        chosen = self._fixed_beta
        if self.saved and within_set:
            sets = self.saved.sets
            points = pd.Series(choose_beta(sets, within_set, self.saved.criterion, []), sets.index)
            chosen = np.where(np.isnan(chosen), points.reindex(traits.types), chosen)
        if not np.isnan(chosen).all():
            other = self._at(
                np.where(np.isnan(chosen)[traits.type], given.beta, chosen[traits.type])
            )
            self.given = replace(self.given, values=other.values, beta=other.beta)
        if winners_only or not np.isnan(chosen).all():
            parts = given.provenance.sha256, vars(self.given.values), self.given.beta
            provenance = replace(given.provenance, sha256=fingerprint(*parts))
            self.given = replace(self.given, provenance=provenance)

    @cached_property
    def _evidence(self) -> Evidence | None:
        """The bids behind the estimate, if the auction has those same bids."""
        saved, auction, values = self.saved, self._auction, self._whole.values
        if saved is None or "bids" not in auction._frames:
            return None
        if list(saved.sets.index) != list(dict.fromkeys([POOLED, *auction._traits.types])):
            return None
        rules = {key: saved.settings[key] for key in ("skip_rounds", "step", "activity", "strict")}
        if auction._frames["bids"]["round"].max() + 1 != saved.settings["rounds"]:
            return None
        panel = build_panel(auction, **rules, run=execution(self._jobs))
        bid_on = in_panel(panel, values.bidder, values.license)
        if bid_on.sum() != len(panel.bidder):
            return None
        fitted = saved.settings["belief"] == "estimated"
        evidence = Evidence(auction, panel, saved.beliefs, fitted, saved.criterion, self._jobs)
        low = evidence.values(self._by_type(self._whole.beta), self._by_size, []).pairs["low"]
        same = np.allclose(low, values.low[bid_on], 0, 1e-6 * np.abs(low).max())
        return evidence if same else None

    def _valued(self, evidence: Evidence) -> Valued:
        values = self._whole.values
        return evidence.among(values.bidder, values.license, self._by_size)

    def _by_type(self, beta: Floats) -> Floats:
        traits = self._auction._traits
        by_type = np.zeros(len(traits.types))
        by_type[traits.type] = beta
        return by_type

    def _at(self, beta: Floats) -> Variant:
        """Known values stay. Estimated ones are fitted again, so as to explain the bids."""
        if self.saved is None:
            return Variant(self.given.values, beta)
        if self._evidence is None:
            raise InputError(
                f"values must be fitted again at another beta, and this auction does not have the "
                f"bids, types and index that {self.saved.name} was made from"
            )
        found = self._evidence.values(self._by_type(beta), self._by_size, [])
        parts = self._valued(self._evidence).distributions(found, self._by_type(beta))
        return Variant(_refitted(self.given.values, parts, self._kept), beta)

    @property
    def fixed_types(self) -> list[str]:
        """Those whose beta the user gave."""
        types = self.given.traits.types
        return [types[kind] for kind in np.flatnonzero(~np.isnan(self._fixed_beta))]

    @property
    def beta_intervals(self) -> dict[str, tuple[float, ...]]:
        """The estimate's, by type, where it has them."""
        if self.saved is None:
            return {}
        ends = self.saved.sets[["interval_low", "interval_high"]].dropna()
        return {kind: (float(low), float(high)) for kind, low, high in ends.itertuples()}

    def scaled(self, multiple: float) -> Variant:
        """With every bidder's beta multiplied."""
        return self._at(multiple * self.given.beta)

    def resampled(self, count: int, seed: int, warnings: list[str]) -> list[Variant]:
        """What the estimate might as well have been; none if that cannot be told."""
        if self.saved is None or self.saved.criterion != "score" or not count:
            return []
        if (evidence := self._evidence) is None:
            warnings.append(
                f"The changes have no intervals, as this auction does not have the bids, types and "
                f"index that {self.saved.name} was made from."
            )
            return []
        traits, sets = self.given.traits, self.saved.sets
        bidding = np.bincount(traits.type[self.given.values.bidder], minlength=len(traits.types))
        free = np.isnan(self._fixed_beta) & (bidding > 0)
        if (unbounded := free & np.isinf(sets["high"][traits.types].to_numpy())).any():
            names = listed(quoted(traits.types[kind]) for kind in np.flatnonzero(unbounded))
            warnings.append(
                f"Nothing bounds beta from above for type {names}, and the intervals do not allow "
                "for its being far larger; try other values with --beta."
            )
        score, panel = evidence.score, evidence.panel
        ends = sets.loc[list(score.groups), ["low", "high"]].to_numpy()
        task = _Refit(
            score,
            Pairs.of(panel.bidder, panel.license, traits, self._by_size),
            self._valued(evidence),
            ends,
            score.correction(ends, self._jobs),
            evidence.beliefs if self._belief_is_own else None,
            self.given,
            self._kept,
            self._fixed_beta,
            seed,
        )
        return replicate(task, count, jobs=self._jobs, label="Resampling")
