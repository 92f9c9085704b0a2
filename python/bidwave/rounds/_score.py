"""The value of complementarity that satisfies the greatest weight of bid-pass inequalities.

An inequality, beta DS >= DP, bounds beta at DP / DS. Its weight is |DP| / (v + median v), where v
is the squared relative error that estimated beliefs leave in DS, and the median is over the lower
bounds. The median keeps a bound that happens to have no such error from outweighing all others.

A resample adds error to beliefs that were fitted to the bids. Error pulls the maximiser down, as
upper bounds far outnumber lower ones, so that pull is measured by simulation and undone.
"""

from dataclasses import dataclass

import numpy as np

from bidwave import _core
from bidwave._options import Floats
from bidwave._parallel import execution, replicate, stream
from bidwave.data._ids import Positions
from bidwave.rounds._belief_errors import BeliefErrors
from bidwave.rounds._choices import Choices
from bidwave.rounds._panel import Panel
from bidwave.rounds._traits import POOLED, Traits

# Each is used with both signs. They are always the same, whatever the seed.
_ERROR_DRAWS = 10
# Below this, a variance is the rounding of single precision.
_LEAST_VARIANCE = 1e-12


@dataclass(frozen=True)
class _Group:
    spans: Positions
    license: Positions
    counts: list[int]
    floor: float


def _log_middles(sets: Floats) -> Floats:
    """Of sets with the ends on the last axis; NaN for one that is not bounded on both sides."""
    bounded = (sets[..., :1] > 0) & np.isfinite(sets[..., 1:])
    return np.asarray(np.log(np.where(bounded, sets, np.nan)).mean(axis=-1))


@dataclass(frozen=True)
class Score:
    """The ``groups`` are all bidders, and then each type."""

    choices: Choices
    errors: BeliefErrors
    groups: dict[str, _Group]
    licenses: int

    @classmethod
    def of(cls, panel: Panel, traits: Traits, choices: Choices, errors: BeliefErrors) -> "Score":
        """Counts each group's inequalities."""
        kinds, run = traits.type[panel.bidder], execution(1)
        members = {name: kinds == at for at, name in enumerate(traits.types)}
        parts = choices.price, choices.index, choices.sensitivity
        tallies = {
            name: [_core.rounds.tally_bounds(choices.spans[own], *parts, run)]
            for name, own in members.items()
        }
        tallies[POOLED] = [each for found in tallies.values() for each in found]
        groups = {}
        for name, own in ({POOLED: kinds >= 0} | members).items():
            variances = np.concatenate([each.variances for each in tallies[name]])
            groups[name] = _Group(
                choices.spans[own],
                panel.license[own],
                np.sum([each.counts for each in tallies[name]], axis=0).tolist(),
                max(float(np.median(variances)), _LEAST_VARIANCE) if len(variances) else 1,
            )
        return cls(choices, errors, groups, len(traits.population))

    def sets(
        self, index: Floats, times: Floats | None = None, near: Floats | None = None
    ) -> Floats:
        """Groups x 2: the ends of the set with the highest score, at this expected ``index`` and
        with each license counted so many ``times``. Sets that are ``near`` save time."""
        times = np.ones(self.licenses) if times is None else times
        guesses = np.zeros(len(self.groups)) if near is None else 2 * near[:, 0]
        parts, run = (self.choices.price, index, self.choices.sensitivity), execution(1)
        found = []
        for group, guess in zip(self.groups.values(), guesses, strict=True):
            counted = times[group.license]
            spans, counted = group.spans[counted > 0], counted[counted > 0]
            found.append(
                _core.rounds.maximize_score(spans, counted, *parts, group.floor, guess, run)
            )
        return np.array(found)

    def correction(self, sets: Floats, jobs: int | None) -> Floats:
        """The factor that undoes the pull of a resample's errors on each group's set."""
        factors, start = np.ones(len(sets)), _log_middles(sets)
        if not self.errors.count or np.isnan(start).all():
            return factors
        noisier = replicate(_AddError(self, sets), _ERROR_DRAWS, jobs=jobs, label="Adding errors")
        for group, pulls in enumerate((start - _log_middles(np.concatenate(noisier))).T):
            # The few draws that still have a bound would say nothing.
            if len(pulls := pulls[~np.isnan(pulls)]) >= _ERROR_DRAWS // 2:
                factors[group] = np.exp(np.median(pulls))
        return factors

    def resample(
        self, generator: np.random.Generator, near: Floats, correction: Floats
    ) -> "Resample":
        """Draws licenses with replacement, and refits the beliefs and beta to them."""
        drawn = generator.integers(self.licenses, size=self.licenses)
        times = np.bincount(drawn, minlength=self.licenses).astype(np.float64)
        errors = self.errors.resampled(times)
        index = self.choices.shifted(errors)
        return Resample(times, errors, index, self.sets(index, times, near) * correction[:, None])

    def intervals(
        self, sets: Floats, resamples: int, level: float, seed: int, jobs: int | None
    ) -> Floats:
        """A low quantile of the resamples' lower ends and a high one of their upper ends."""
        if not resamples:
            return np.full(sets.shape, np.nan)
        task = _ResampleSets(self, sets, self.correction(sets, jobs), seed)
        ends = np.array(replicate(task, resamples, jobs=jobs, label="Resampling"))
        tail = (1 - level) / 2
        low = np.quantile(ends[:, :, 0], tail, axis=0, method="lower")
        high = np.quantile(ends[:, :, 1], 1 - tail, axis=0, method="higher")
        return np.column_stack([np.minimum(low, sets[:, 0]), np.maximum(high, sets[:, 1])])


@dataclass(frozen=True)
class Resample:
    """The ``times`` of each license, each type's belief ``errors``, and what follows from them."""

    times: Floats
    errors: Floats
    index: Floats
    sets: Floats


@dataclass(frozen=True)
class _AddError:
    score: Score
    near: Floats

    def __call__(self, number: int) -> Floats:
        """Signs x groups x ends."""
        score = self.score
        errors = stream(0, number).normal(size=(len(score.errors.probits), score.errors.count))
        shifted = (score.choices.shifted(sign * errors) for sign in (1, -1))
        return np.array([score.sets(index, near=self.near) for index in shifted])


@dataclass(frozen=True)
class _ResampleSets:
    score: Score
    near: Floats
    correction: Floats
    seed: int

    def __call__(self, number: int) -> Floats:
        return self.score.resample(stream(self.seed, 0, number), self.near, self.correction).sets
