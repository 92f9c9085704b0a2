"""Beliefs that match the chances of winning in the sales which they produce.

Batches of sales are run, each under the probits fitted to the batches before it. The first batch,
run under the starting beliefs, is then forgotten. Pooling the rest damps the iteration, and makes
the error in the fit small beside that in any one sale's.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bidwave._parallel import execution
from bidwave._progress import progress
from bidwave.rounds._auction import Auction
from bidwave.rounds._belief_fit import fit_role
from bidwave.rounds._beliefs import ROLES
from bidwave.rounds._panel import ACTIVITY, BID, HOLD, LEFT_OUT, Panel, build_panel

_BATCHES = (2, 3, 5, 10)
# The pairs kept of each type in a sale. They bound the time and the memory of a fit.
_PAIRS = 250


def _sample(history: Auction, kind: int, panel: Panel) -> dict[str, Any]:
    """The parts of the panel that a probit needs, for evenly spaced pairs of one type."""
    pairs = np.flatnonzero(history._traits.type[panel.bidder] == kind)
    pairs = pairs[:: 1 + len(pairs) // _PAIRS]
    size = history._traits.regressors(panel.bidder, panel.license)["size"]
    names = ("license", "won", "competitors", "rounds_held", "complementarity")
    parts: dict[str, Any] = {name: getattr(panel, name) for name in names}
    parts |= {"action": panel.choices(), "size": size}
    return {name: part[pairs] for name, part in parts.items()}


def _fit(samples: list[dict[str, Any]], like: Panel) -> pd.DataFrame:
    """Both roles' probits, on several sales as if they were one."""
    rounds = max(sample["action"].shape[1] for sample in samples)

    def stacked(name: str) -> Any:
        parts = [sample[name] for sample in samples]
        if parts[0].ndim == 2:
            fill = LEFT_OUT if name == "action" else 0
            widths = [((0, 0), (0, rounds - part.shape[1])) for part in parts]
            parts = [np.pad(p, w, constant_values=fill) for p, w in zip(parts, widths, strict=True)]
        return np.concatenate(parts)

    parts = {name: stacked(name) for name in samples[0]}
    fixed = {"size": parts.pop("size")}
    panel = replace(like, **parts)
    return pd.concat(
        fit_role(panel, fixed, panel.action == code, role)[0].assign(role=role)
        for code, role in zip((BID, HOLD), ROLES, strict=True)
    )


def consistent_beliefs(
    sale: Callable[[pd.DataFrame, int], Auction], beliefs: pd.DataFrame
) -> pd.DataFrame:
    """A beliefs table by type. ``sale(beliefs, number)`` gives each number its own history."""
    numbers = iter(range(sum(_BATCHES)))
    samples: dict[str, list[dict[str, Any]]] = {}
    with progress("Finding self-consistent beliefs"):
        for batch, size in enumerate(_BATCHES):
            if batch == 1:
                samples.clear()
            for _ in range(size):
                history = sale(beliefs, next(numbers))
                panel = build_panel(
                    history,
                    skip_rounds=None,
                    step=None,
                    activity=ACTIVITY,
                    strict=False,
                    run=execution(1),
                )
                for kind, name in enumerate(history._traits.types):
                    samples.setdefault(name, []).append(_sample(history, kind, panel))
            tables = [_fit(parts, panel).assign(type=name) for name, parts in samples.items()]
            beliefs = pd.concat(tables, ignore_index=True)[["type", "role", "term", "coefficient"]]
    return beliefs
