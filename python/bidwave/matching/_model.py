"""Models: a string of terms, which is parsed and never evaluated, or a list of term objects."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from bidwave import _core, _limits
from bidwave._errors import InputError, listed, quoted, suggestion
from bidwave._options import Floats, float_array
from bidwave.data._auction import Auction
from bidwave.data._ids import Positions
from bidwave.matching._terms import NONE, Flow, Gravity, Incumbent, Interaction, Size, Term, Values

Model: TypeAlias = str | Term | Sequence[str | Term]
Coefficients: TypeAlias = Sequence[float] | Mapping[str, float] | pd.Series | Floats

DEFAULT_MODEL = "size + gravity(4)"

_TERM = re.compile(r"\s*(\w+)\s*(?:\(([^()]*)\)\s*)?")
_KINDS: dict[str, tuple[Callable[..., Term], str]] = {
    "size": (Size, "size or size(upfront)"),
    "gravity": (Gravity, "gravity(4) or gravity(2, min_km=10)"),
    "flow": (Flow, "flow(NAME)"),
    "incumbent": (Incumbent, "incumbent"),
    "interaction": (Interaction, "interaction(BIDDER_COLUMN, LICENSE_COLUMN)"),
}


def _make(kind: str, arguments: str) -> Term:
    if kind.lower() not in _KINDS:
        raise InputError(
            f"unknown term {quoted(kind)}{suggestion(kind, _KINDS)}; the terms are {listed(_KINDS)}"
        )
    make, usage = _KINDS[kind.lower()]
    positional: list[object] = []
    named: dict[str, object] = {}
    try:
        for argument in arguments.split(",") if arguments.strip() else []:
            name, _, text = (part.strip().strip("\"'") for part in argument.rpartition("="))
            if not text or name in named:
                raise ValueError
            value = float(text) if make is Gravity else text
            if name:
                named[name] = value
            else:
                positional.append(value)
        return make(*positional, **named)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"cannot read the term {quoted(f'{kind}({arguments})')}; write {usage}"
        ) from None


def _parse(text: str) -> list[Term]:
    terms = []
    position = 0
    while (found := _TERM.match(text, position)) and text[found.end() : found.end() + 1] in (
        "+",
        "",
    ):
        terms.append(_make(found[1], found[2] or ""))
        if found.end() == len(text):
            return terms
        position = found.end() + 1
    rest = text[position:].strip()
    raise InputError(
        f"cannot read the model {f'at {quoted(rest)}' if rest else 'because a term is missing'}; "
        f"write terms joined by +, as in {quoted(DEFAULT_MODEL)}"
    )


def parse_model(model: Model | None) -> tuple[Term, ...]:
    """The model's terms, in order."""
    model = DEFAULT_MODEL if model is None else model
    parts = [model] if isinstance(model, str | Term) else model
    if not isinstance(parts, Sequence) or not all(isinstance(part, str | Term) for part in parts):
        raise InputError(
            "a model is a string or a list of terms; wrap a matrix in BidderLicenseMatrix or "
            "LicensePairMatrix"
        )
    terms = [term for part in parts for term in (_parse(part) if isinstance(part, str) else [part])]
    if not 1 <= len(terms) <= _limits.TERMS:
        raise InputError(f"a model needs from 1 to {_limits.TERMS} terms, not {len(terms)}")
    names = [str(term) for term in terms]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"the term {quoted(name)} is in the model twice; remove one")
    return tuple(terms)


def memory_for(terms: Sequence[Term], licenses: int, bidders: int) -> float:
    """The bytes of the terms' matrices and marginal values, with one more while each is made."""
    pairs = sum(term._has_pairs for term in terms)
    tables = 2 * len(terms) - pairs + 1
    return 8.0 * licenses * ((pairs + bool(pairs)) * licenses + tables * bidders)


def evaluate(
    terms: Sequence[Term], auction: Auction, bidders: Positions, run: _core.Execution
) -> list[Values]:
    """Each term's matrices, with rows for these bidders."""
    licenses = len(auction._owner)
    _limits.require_memory(
        memory_for(terms, licenses, len(bidders)),
        f"the model's terms on {licenses:,} licenses",
        "use fewer licenses, with --where, or fewer terms",
    )
    values = [term._values(auction, bidders, run) for term in terms]
    return [
        (NONE, v) if term._has_pairs else (v, NONE) for term, v in zip(terms, values, strict=True)
    ]


def combine(values: Sequence[Values], beta: Floats) -> Values:
    """The sum of coefficient x term."""

    def total(part: int) -> Floats:
        used = [b * term[part] for b, term in zip(beta, values, strict=True) if term[part].size]
        return sum(used[1:], used[0]) if used else NONE

    return total(0), total(1)


def coefficient_vector(at: Coefficients, names: Sequence[str]) -> Floats:
    """One finite coefficient for each name: in order, or by name."""
    if isinstance(at, Mapping) or (isinstance(at, pd.Series) and at.index.dtype.kind != "i"):
        given = dict(at.items())
        if given.keys() != set(names):
            raise InputError(
                f"the coefficients are for {listed(given)}, but the terms are {listed(names)}"
            )
        at = [given[name] for name in names]
    beta = float_array("the coefficients", at)
    if beta.shape != (len(names),):
        raise InputError(
            f"expected {len(names)} coefficients, for {listed(names)}; found {beta.size}"
        )
    if not (np.abs(beta) <= _core.MAX_MAGNITUDE).all():
        raise InputError(f"the coefficients must be finite numbers, not {listed(beta)}")
    return beta
