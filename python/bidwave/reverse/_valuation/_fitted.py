"""Draws of reservation values from a fit to the bids of the real auction."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bidwave._errors import counted
from bidwave.data._grid import Source
from bidwave.data._reading import Reading
from bidwave.output._provenance import joined
from bidwave.reverse._bids._draw import FitSource, as_fit, draw_from_fit
from bidwave.reverse._bids._traits import read_traits
from bidwave.reverse._valuation._station_values import StationValues
from bidwave.reverse._valuation._stations import check_mappings


def fitted_values(
    stations: Source,
    source: FitSource,
    reading: Reading,
    *,
    where: Mapping[str, object] | None,
    draws: int,
    seed: int,
    everyone: bool,
) -> StationValues:
    """Each station's values, within the bounds of its own bids."""
    fit = as_fit(source, reading)
    traits, name = read_traits(stations, reading, where)
    check_mappings(reading)
    drawn = draw_from_fit(fit, traits, name, reading, draws=draws, seed=seed, everyone=everyone)
    values = drawn.values
    low, median, high = np.quantile(values, [0.05, 0.5, 0.95], axis=0)
    summary = pd.DataFrame(
        {
            "mean": values.mean(),
            "sd": values.std(ddof=int(draws > 1)),
            "low": low,
            "median": median,
            "high": high,
            "participates": drawn.participates.mean(),
            "basis": drawn.basis,
            "defaults": "",
        }
    )
    if (traits["call_sign"] != "").any():
        summary.insert(0, "call_sign", traits["call_sign"])
    content = traits.drop(columns="row").reset_index()
    read = reading.provenance(content, description=counted(len(summary), "station"))
    return StationValues(
        values,
        summary,
        year=None,
        cash_flow=None,
        multiples=None,
        warnings=tuple(reading.warnings),
        _draws=draws,
        participates=drawn.participates,
        provenance=joined([read, fit.provenance]),
    )
