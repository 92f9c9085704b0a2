"""The file of an estimate from a bid history. Its keys are those of ``--json``, and a few more."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bidwave.data._ids import natural_order
from bidwave.output._envelope import PROVENANCE, Format
from bidwave.output._fields import REAL, TEXTS, TRUTH, by_name
from bidwave.output._provenance import Provenance
from bidwave.output._result import FIRST_VERSION
from bidwave.rounds import _belief_fit, _value_fit
from bidwave.rounds._beliefs import REVEALED
from bidwave.rounds._traits import POOLED

FORMAT = Format("rounds-estimate", 1)
NOTES = by_name(TEXTS)
TRUE_BETA = by_name(REAL)

SET_COLUMNS = ["beta", "low", "high", "interval_low", "interval_high"]
COUNT_COLUMNS = ["lower_bounds", "upper_bounds", "uninformative", "contradictory"]
_CHOICES = ["pass", "bid"]


def _rows(records: Any, labels: list[str], numbers: list[str]) -> pd.DataFrame:
    rows = [[record[name] for name in (*labels, *numbers)] for record in records]
    frame = pd.DataFrame(rows, columns=[*labels, *numbers]).astype(dict.fromkeys(numbers, float))
    counted = "rows" in frame and frame["rows"].notna().all()
    return frame.astype({"rows": np.int64}) if counted else frame


def read_sets(saved: Mapping[str, Any]) -> pd.DataFrame:
    """The table that is saved under ``complementarity``."""
    kinds = [kind for kind in saved if kind != POOLED]
    kinds = [POOLED, *(kinds[at] for at in natural_order(kinds))]
    sets = _rows([saved[kind] for kind in kinds], [], SET_COLUMNS + COUNT_COLUMNS)
    # JSON has null both for an end that is infinite and for an interval that was not made.
    sets["high"] = sets["high"].fillna(np.inf)
    sets["interval_high"] = sets["interval_high"].fillna(np.inf).where(sets["interval_low"].notna())
    return sets.astype(dict.fromkeys(COUNT_COLUMNS, np.int64)).set_axis(
        pd.Index(kinds, name="type")
    )


def read_estimate(saved: Mapping[str, Any]) -> dict[str, Any]:
    """Its fields. Version 0.1.0 wrote no ``provenance``, ``notes`` or ``true_beta``."""
    predicted, simulated = saved["fit"]["predicted"], TRUTH.read(saved["simulated"])
    pairs = _rows(saved["distributions"], ["bidder", "license"], ["mean", "sd", "low", "high"])
    figures = _belief_fit.COLUMNS[3:] + [REVEALED] * any(REVEALED in b for b in saved["beliefs"])
    provenance = Provenance(simulated=simulated, version=FIRST_VERSION)
    return {
        "complementarity": read_sets(saved["complementarity"]),
        "beliefs": _rows(saved["beliefs"], _belief_fit.COLUMNS[:3], figures),
        "values": _rows(saved["values"], _value_fit.COLUMNS[:2], _value_fit.COLUMNS[2:]),
        "fit": pd.DataFrame(
            [[int(predicted[row][column]) for column in _CHOICES] for row in _CHOICES],
            pd.Index(_CHOICES, name="predicted"),
            pd.Index(_CHOICES, name="observed"),
        ),
        "distributions": pairs.fillna({"low": -np.inf, "high": np.inf}),
        "settings": dict(saved["settings"]),
        "simulated": simulated,
        "warnings": TEXTS.read(saved["warnings"]),
        "provenance": PROVENANCE.read(saved["provenance"]) if "provenance" in saved else provenance,
        "_notes": NOTES.read(saved.get("notes", [["beliefs", []], ["values", []]])),
        "_auction": None,
        "_true_beta": TRUE_BETA.read(saved.get("true_beta", [])),
    }
