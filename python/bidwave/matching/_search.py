"""Where to look for the maximum of the score, and how."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from bidwave import _core, _limits
from bidwave._defaults import DEFAULT_BOUNDS, OTHER_TERMS
from bidwave._errors import InputError, listed, quoted, suggestion
from bidwave._options import Floats, float_array, one_of, valid_seed, whole_number

Pair: TypeAlias = Sequence[float]
Bounds: TypeAlias = Pair | Sequence[Pair] | Mapping[Any, Pair] | None
Sign: TypeAlias = int | str | None

METHODS = ("auto", "exact", "de", "local")

# A budget counts the work of the exact search, in units of a nanosecond or two.
_BUDGETS = {"auto": 4_000_000_000, "exact": 400_000_000_000, "de": 0, "local": 0}
# The default search stops early unless it foresees a proof, and so can afford to go further.
_BUDGET_IN_SIGHT_OF_PROOF = 20_000_000_000
_SUBSAMPLE_BUDGET_DIVISOR = 200
_MOST_FREE_FOR_BRIEF_PROOFS = 5
_FAR = 1e9
_PATIENCE = 25
_RESTARTS = 6


@dataclass(frozen=True)
class Space:
    """A box of coefficients, with the normalised one fixed at each of ``signs`` in turn.

    Its bounds may be infinite.
    """

    lower: Floats
    upper: Floats
    normalized: int
    signs: tuple[int, ...]

    @cached_property
    def free(self) -> list[int]:
        """The coefficients that can vary."""
        return np.flatnonzero(self.lower < self.upper).tolist()

    @cached_property
    def bounded(self) -> bool:
        """Whether every bound is finite."""
        return bool(np.isfinite([self.lower, self.upper]).all())

    def stated(self, names: Sequence[Any]) -> dict[Any, Floats] | None:
        """The bounds, as ``make_space`` takes them."""
        pairs = dict(zip(names, np.c_[self.lower, self.upper], strict=True))
        del pairs[names[self.normalized]]
        return pairs if self.bounded else None

    def contains(self, beta: Floats) -> bool:
        """Whether the free coefficients are within their bounds."""
        return bool(((self.lower <= beta) & (beta <= self.upper))[self.free].all())

    def without_default_bounds(self) -> "Space":
        """The same, but for no bounds on the coefficients that have the default ones."""
        default = (self.lower == DEFAULT_BOUNDS[0]) & (self.upper == DEFAULT_BOUNDS[1])
        return replace(
            self,
            lower=np.where(default, -np.inf, self.lower),
            upper=np.where(default, np.inf, self.upper),
        )

    def made_finite(self, index: _core.RowIndex) -> "Space":
        """With a bound, where there is none, at which a term is far larger than the fixed ones."""
        if self.bounded:
            return self
        far = np.minimum(_FAR * _core.natural_sizes(index, self.boxes()[0]), _core.MAX_MAGNITUDE)
        return replace(
            self,
            lower=np.where(np.isinf(self.lower), -far, self.lower),
            upper=np.where(np.isinf(self.upper), far, self.upper),
        )

    def boxes(self) -> list[_core.Box]:
        """One box for each sign."""
        fixed = np.arange(len(self.lower)) == self.normalized
        return [
            _core.Box(np.where(fixed, s, self.lower), np.where(fixed, s, self.upper))
            for s in self.signs
        ]

    def at_sign_of(self, beta: Floats) -> "Space":
        """Only the box that holds ``beta``."""
        return replace(self, signs=(int(beta[self.normalized]),))

    def fixing(self, term: int, value: float) -> "Space":
        """The slice on which one more coefficient is fixed."""
        fixed = np.arange(len(self.lower)) == term
        return replace(
            self, lower=np.where(fixed, value, self.lower), upper=np.where(fixed, value, self.upper)
        )


def _pair(bounds: object, what: str) -> Floats:
    pair = float_array(f"the bounds{what}", bounds)
    if pair.shape != (2,) or not (np.abs(pair) <= _core.MAX_MAGNITUDE).all() or pair[0] > pair[1]:
        raise InputError(
            f"the bounds{what} must be two finite numbers, low and then high; found "
            f"{listed(pair.ravel())}"
        )
    return pair


def make_space(names: Sequence[Any], bounds: Bounds, sign: Sign, *, priced: bool = False) -> Space:
    """The first coefficient is +1 or -1; with prices, the last is -1 instead."""
    sign = one_of("sign", "both" if sign is None else sign, (1, -1, "both"))
    if priced and sign != "both":
        raise InputError(
            "with priced swaps the coefficient of price is -1 and the others are free; leave "
            "out sign"
        )
    normalized = len(names) - 1 if priced else 0
    free = [name for at, name in enumerate(names) if at != normalized]

    if bounds is None:
        pairs = [np.array([-np.inf, np.inf])] * len(free)
    elif isinstance(bounds, Mapping):
        by_text = {"".join(str(name).split()): name for name in free}
        given, others = {}, bounds.get(OTHER_TERMS, DEFAULT_BOUNDS)
        for name, pair in bounds.items():
            if name == OTHER_TERMS:
                continue
            if "".join(str(name).split()) not in by_text:
                raise InputError(
                    f"bounds were given for {quoted(name)}{suggestion(str(name), map(str, free))}, "
                    f"but the free coefficients are: {listed(free)}"
                )
            given[by_text["".join(str(name).split())]] = pair
        pairs = [_pair(given.get(name, others), f" of {name}") for name in free]
    elif (array := float_array("bounds", bounds)).ndim < 2:
        pairs = [_pair(array, "")] * len(free)
    elif len(array) == len(free):
        pairs = [_pair(pair, f" of {name}") for name, pair in zip(free, array, strict=True)]
    else:
        raise InputError(
            f"there are {len(array)} pairs of bounds, but {len(free)} free coefficients: "
            f"{listed(free)}"
        )
    pairs.insert(normalized, np.zeros(2))
    lower, upper = np.array(pairs).T
    signs = (-1,) if priced else (1, -1) if sign == "both" else (int(sign),)
    return Space(lower.copy(), upper.copy(), normalized, signs)


@dataclass(frozen=True)
class Search:
    """A method and its settings. None means the default."""

    method: str = "auto"
    budget: int | None = None
    population: int | None = None
    generations: int | None = None
    restarts: int | None = None
    seed: int = 0
    patience: int = _PATIENCE

    def __post_init__(self) -> None:
        one_of("method", self.method, METHODS)
        object.__setattr__(self, "seed", valid_seed(self.seed))
        for name, least, most in (
            ("budget", 0, 2**62),
            ("population", 4, 1_000_000),
            ("generations", 1, 2**31 - 1),
            ("restarts", 1, _limits.REPLICATIONS),
        ):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name), least, most))

    @property
    def work(self) -> int:
        """The budget in force."""
        return _BUDGETS[self.method] if self.budget is None else self.budget

    @property
    def proves(self) -> bool:
        """Whether the method tries for a proof."""
        return self.method in ("auto", "exact")

    def for_many_models(self, free: int) -> "Search":
        """The search to repeat once for each term. With many, no brief proof would come."""
        if self.method == "de" or free <= _MOST_FREE_FOR_BRIEF_PROOFS:
            return self
        return replace(self, method="local", restarts=2 if free < 12 else 1)

    def for_subsample(self, seed: int) -> "Search":
        """The search to repeat on each of many small problems."""
        # A copy, as checking the settings again would take a tenth of a small search's time.
        brief = copy.copy(self)
        budget = self.work // _SUBSAMPLE_BUDGET_DIVISOR
        vars(brief).update(budget=budget, restarts=self.restarts or 1, seed=seed)
        return brief

    def run(
        self,
        index: _core.RowIndex,
        space: Space,
        run: _core.Execution,
        *,
        ranges: bool = False,
        hint: Floats | None = None,
        by_boxes: bool = False,
    ) -> _core.Maximum:
        """The best point found in the space. Except by evolution, it is no worse than ``hint``."""
        if self.method == "de" and not space.bounded:
            raise InputError(
                "differential evolution needs bounds; without them use the method auto, exact or "
                "local"
            )
        evolution = _core.EvolutionOptions(
            population=self.population or 20 + 12 * len(space.free),
            generations=self.generations or 0,
            patience=self.patience,
            restarts=self.restarts or (1 if self.generations else _RESTARTS),
            seed=self.seed,
        )
        may_give_up = self.method == "auto" and self.budget is None
        budget = _BUDGET_IN_SIGHT_OF_PROOF if may_give_up else self.work
        options = _core.SearchOptions(self.proves, budget, ranges, evolution)
        asked_to_evolve = self.proves and bool(self.population or self.generations)
        options.evolve = self.method == "de" or asked_to_evolve
        options.starts = self.restarts or 0
        options.may_give_up = may_give_up
        options.by_boxes = by_boxes and space.bounded
        if hint is not None:
            options.hint = hint
        return _core.maximize(index, space.boxes(), options, run)
