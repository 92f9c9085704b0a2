"""Beliefs: the coefficients of a probit for the chance of winning a license in the end."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError, listed, quoted, suggestion
from bidwave._options import Floats
from bidwave.data._grid import Source
from bidwave.data._ids import Positions
from bidwave.data._layout import Layout, read_table
from bidwave.data._reading import Reading, column_key
from bidwave.data._table import text_series
from bidwave.rounds._traits import POOLED, Traits

ROLES = ("bid", "hold")
TERMS = {
    "complementarity": "Complementarity",
    "complementarity_squared": "Complementarity squared",
    "competitors_1": "1 competitor",
    "competitors_2": "2 competitors",
    "competitors_3": "3 or more competitors",
    "size": "Population x bandwidth",
    "density": "Log population density",
    "towers": "Log tower density",
    "upfront": "Log upfront payment",
    "round": "Round",
    "rounds_held": "Rounds held",
    "constant": "Constant",
}
# The core's order. The last is a step in complementarity, which only iterated beliefs have.
SLOPES = (*list(TERMS)[:5], "round", "rounds_held", "above_threshold")
_NEEDS = {"density": "areas", "towers": "a towers table", "upfront": "upfront payments"}
# A probit index at which the chance is 1 in double precision.
SURE = 40.0
# An estimate's column of the coefficients that also explain the bids.
REVEALED = "revealed"

_BELIEFS = Layout(
    "beliefs", ("role", "term", "coefficient"), ("type",), {"coefficient": ("coef", "estimate")}
)


def read_beliefs(source: Source, reading: Reading) -> pd.DataFrame:
    """A table of ``type``, ``role``, ``term`` and ``coefficient``."""
    table = read_table(source, _BELIEFS, reading)
    kinds = table.ids("type", required=False) if "type" in table else [""] * len(table)
    columns = {"type": [kind or POOLED for kind in kinds]}

    def keywords(column: str, known: list[str]) -> list[str]:
        found = list(map(column_key, table.texts(column)))
        table.report(
            np.array([name not in known for name in found], dtype=bool),
            column,
            lambda row: (
                f"{quoted(found[row])} is not a {column}{suggestion(found[row], known)}; use one "
                f"of {listed(known)}"
            ),
        )
        return found

    columns |= {"role": keywords("role", list(ROLES)), "term": keywords("term", list(TERMS))}
    table.check_unique(list(zip(*columns.values(), strict=True)), None)
    frame = pd.DataFrame({name: text_series(texts) for name, texts in columns.items()})
    return frame.assign(coefficient=table.numbers("coefficient", least=-1e100))


def unused_types(table: pd.DataFrame, traits: Traits) -> list[str]:
    """A warning for each type in the beliefs that no bidder has, as it may be a slip."""
    known = [*traits.types, POOLED]
    return [
        f"The beliefs' rows for type {quoted(kind)} were not used, as no bidder has that "
        f"type{suggestion(kind, known)}."
        for kind in dict.fromkeys(table["type"])
        if kind not in known
    ]


def as_held(table: pd.DataFrame) -> pd.DataFrame:
    """An estimate's beliefs, with the coefficients that its bidders are taken to hold."""
    return table.assign(coefficient=table[REVEALED]) if REVEALED in table else table


def certain_beliefs() -> pd.DataFrame:
    """The table under which every chance is 1."""
    return pd.DataFrame({"type": POOLED, "role": ROLES, "term": "constant", "coefficient": SURE})


@dataclass(frozen=True)
class Beliefs:
    """Each term's coefficients, as bidders x roles. Terms that are 0 for all are left out."""

    coefficients: dict[str, Floats]
    bidders: int
    threshold: float = np.inf

    @classmethod
    def of(cls, table: pd.DataFrame, traits: Traits) -> "Beliefs":
        """A type with no rows of its own for a role takes those of all bidders."""
        by_type = np.zeros((len(TERMS), len(traits.types), len(ROLES)))
        kinds, roles, coefficients = (table[c].to_numpy() for c in ("type", "role", "coefficient"))
        terms = np.array(list(map(list(TERMS).index, table["term"])), dtype=np.intp)
        for kind, role in np.ndindex(by_type.shape[1:]):
            own = (roles == ROLES[role]) & (kinds == traits.types[kind])
            rows = own if own.any() else (roles == ROLES[role]) & (kinds == POOLED)
            if not rows.any():
                raise InputError(
                    f"the beliefs have no {quoted(ROLES[role])} rows for bidders of type "
                    f"{quoted(traits.types[kind])}; add them, or rows with no type for all bidders"
                )
            by_type[terms[rows], kind, role] = coefficients[rows]
        used = {t: part[traits.type] for t, part in zip(TERMS, by_type, strict=True) if part.any()}
        known = {"density": traits.area, "towers": traits.towers, "upfront": traits.upfront}
        for term in known.keys() & used.keys():
            if known[term] is None:
                raise InputError(f"the beliefs' term {quoted(term)} needs {_NEEDS[term]}")
        return cls(used, len(traits.type))

    def for_core(self, bidder: Positions, fixed: Mapping[str, Floats]) -> _core.rounds.Beliefs:
        """For a market's choices, whose bidders and fixed regressors are given."""
        base = np.zeros((len(bidder), len(ROLES)))
        slopes = np.zeros((self.bidders, len(ROLES), len(SLOPES)))
        for term, coefficients in self.coefficients.items():
            if term in SLOPES:
                slopes[:, :, SLOPES.index(term)] = coefficients
            else:
                base += coefficients[bidder] * (1 if term == "constant" else fixed[term][:, None])
        return _core.rounds.Beliefs(base, slopes.reshape(-1, len(SLOPES)), self.threshold)
