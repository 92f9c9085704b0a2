"""Values drawn from a fit, each within the bounds that the station's own bids set."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._errors import InputError, counted, listed, printable
from bidwave._normal import cut_normal
from bidwave._options import Floats
from bidwave._parallel import execution
from bidwave.data._reading import Reading
from bidwave.output._envelope import read_envelope
from bidwave.output._provenance import guarding
from bidwave.output._result import restore
from bidwave.reverse._bids._bid_fit import BidFit
from bidwave.reverse._bids._traits import aligned, regressors, require_positive
from bidwave.reverse._shocks import normal_shocks

FitSource: TypeAlias = BidFit | str | os.PathLike[str]

_BYTES_PER_CELL = 200
# Populations further apart than this factor suggest that an id means another station.
_UNLIKE = 2


@dataclass(frozen=True)
class Drawn:
    """``values`` and ``participates`` have a row for each draw and a column for each station."""

    values: pd.DataFrame
    participates: pd.DataFrame
    basis: pd.Series


def as_fit(source: FitSource, reading: Reading) -> BidFit:
    """The fit, read now if a file was given. What is made from it inherits its provenance."""
    fit: object = source
    if isinstance(source, str | os.PathLike):
        fit = None
        if (saved := read_envelope(source))["format"] == BidFit._format.name:
            fit = restore(saved, printable(source))
        if not isinstance(fit, BidFit):
            raise InputError(
                f"{printable(source)} holds another kind of result; give the file that "
                "reverse fit-bids --out FILE.json writes"
            )
        reading.files += map(Path, guarding(fit.provenance, [source]).inputs)
    elif isinstance(fit, BidFit):
        reading.files += map(Path, fit.provenance.inputs)
    else:
        raise InputError(f"fit must be a result of fit_bids or its file, not {type(fit).__name__}")
    reading.simulated |= fit.simulated
    return fit


def uniforms(ids: pd.Index, purpose: str, draws: int, seed: int) -> Floats:
    """A row for each draw. A station's column depends only on its id and the seed."""
    from scipy.special import ndtr

    _limits.require_memory(_BYTES_PER_CELL * draws * len(ids), counted(draws, "draw"), "use fewer")
    shocks = normal_shocks([f"{purpose} {name}" for name in ids], draws, seed, execution(1))
    return np.asarray(ndtr(shocks.T))


def lognormal_between(
    median: Floats, sigma: float, low: Floats, high: Floats, quantiles: Floats
) -> Floats:
    """Those quantiles of a lognormal that is truncated to the bounds."""
    with np.errstate(divide="ignore"):
        z = cut_normal(quantiles, np.log(low / median) / sigma, np.log(high / median) / sigma)
    return np.asarray(np.clip(median * np.exp(sigma * z), low, high))


def described(fit: BidFit, traits: pd.DataFrame, name: str, reading: Reading) -> pd.DataFrame:
    """What the fit knows of each chosen station, or else predicts from its row."""
    from scipy.special import ndtr

    stations = traits[traits["chosen"]]
    known = aligned(fit.bounds, stations.index).astype(
        dict.fromkeys(("uhf", "took_part", "exited"), float)
    )
    ratio = (stations["population"] / known["population"]).dropna()
    if len(unlike := ratio.index[(ratio > _UNLIKE) | (ratio < 1 / _UNLIKE)]):
        reading.warn(
            f"{name}: the population of {counted(len(unlike), 'station')} is far from that of the "
            f"fit's station with the same id, whose bounds and model value are used: "
            f"{listed(unlike, 5)}. Ids must be the FCC's facility ids"
        )
    facts = known.reindex(stations.index).join(stations[["row", "value", "participates"]])
    facts["uhf"] = stations["uhf"] & (facts["uhf"] != 0)
    facts["chance"] = 1.0
    drawn, probit = facts["value"].isna(), fit.participation
    if (new := facts["median"].isna() & drawn).any():
        require_positive(stations[new], "population", name, "the model of values")
        design = regressors(traits, list(fit.terms), name).loc[stations.index[new]]
        facts.loc[new, "median"] = np.exp(design[fit.coefficients.index] @ fit.coefficients)
        if probit is not None:
            facts.loc[new, "chance"] = ndtr(design[probit.index] @ probit)
    if probit is not None:
        facts["volume"] = facts["volume"].fillna(stations["volume"])
        purpose = "a fit with participation, which holds values under the opening price,"
        require_positive(facts[drawn], "volume", name, purpose)
        facts["high"] = facts["high"].fillna(facts["volume"] * fit.opening_price)
    return facts


def _warn(basis: pd.Series, staying_out: int, fit: BidFit, reading: Reading) -> None:
    counts = basis.value_counts()
    if size := counts.get("took no part", 0):
        effect = " They stay out of an auction, unless --everyone is given." * bool(staying_out)
        reading.warn(
            f"The real auction had no bid from {counted(size, 'UHF station')}, whose values come "
            f"from a model of those that took part.{effect}"
        )
    if size := counts.get("not in the fit", 0):
        reading.warn(f"The fit has no bounds for {counted(size, 'station')} that it does not list.")
    if size := counts.get("VHF", 0):
        reading.warn(
            f"The model is of UHF stations, and is a poor guide to the {size:,} on VHF; leave "
            'them out with --where "channel>=14".'
        )
    if size := counts.get("given", 0):
        reading.warn(f"The table gives the value of {counted(size, 'station')}, for every draw.")


def draw_from_fit(
    fit: BidFit,
    traits: pd.DataFrame,
    name: str,
    reading: Reading,
    *,
    draws: int,
    seed: int,
    everyone: bool,
) -> Drawn:
    """Values for the chosen stations, and whether each takes part.

    A station takes part as its table says; or else if ``everyone`` does; or else as in the record;
    or else as the model of participation has it, if there is one.
    """
    facts = described(fit, traits, name, reading)
    ids, low = facts.index, facts["low"].fillna(0).to_numpy()
    high = np.maximum(np.fmin(facts["high"], facts["paid"]).fillna(np.inf).to_numpy(), low)
    median, quantiles = facts["median"].fillna(1).to_numpy(), uniforms(ids, "bid", draws, seed)
    values = lognormal_between(median, fit.sigma, low, high, quantiles)
    values = np.where(facts["value"].notna(), facts["value"], values)

    chance = facts["participates"].fillna(1 if everyone else facts["took_part"])
    chance = chance.fillna(facts["chance"]).to_numpy()
    participates = uniforms(ids, "takes part", draws, seed) <= np.where(chance > 0, chance, -1)
    out = ((facts["took_part"] == 0) & facts["uhf"]).to_numpy()
    labels = {
        "given": facts["value"].notna(),
        "VHF": ~facts["uhf"],
        "not in the fit": facts["took_part"].isna(),
        "took no part": out,
        "sold": facts["paid"].notna(),
        "dropped out": facts["exited"] == 1,
    }
    basis = pd.Series(np.select(list(labels.values()), list(labels), "stayed in"), ids)
    _warn(basis, int((out & ~participates[0]).sum()), fit, reading)
    index = pd.RangeIndex(1, draws + 1, name="draw")
    return Drawn(pd.DataFrame(values, index, ids), pd.DataFrame(participates, index, ids), basis)
