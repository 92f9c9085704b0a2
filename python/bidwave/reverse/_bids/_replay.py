"""A stage of the real auction, run again on values drawn within the bounds of its bids."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._defaults import CONFLICTS
from bidwave._errors import InputError, counted, listed
from bidwave._options import Floats, valid_seed, whole_number
from bidwave._parallel import replicate, thread_count
from bidwave.data._grid import Source
from bidwave.data._ids import positions_in
from bidwave.data._reading import Reading
from bidwave.output._provenance import joined
from bidwave.output._table import in_words
from bidwave.reverse._bids._bounds import exit_bounds
from bidwave.reverse._bids._draw import (
    FitSource,
    as_fit,
    described,
    lognormal_between,
    uniforms,
)
from bidwave.reverse._bids._fit import fit_record
from bidwave.reverse._bids._record import Record, RecordSource, read_record
from bidwave.reverse._bids._replayed import Replay
from bidwave.reverse._bids._stage import Clearing, Clock, channels_left
from bidwave.reverse._bids._traits import aligned, read_traits
from bidwave.reverse._cadical import Cadical
from bidwave.reverse._constraint_files import ConstraintSource, as_constraints
from bidwave.reverse._constraints import (
    Channels,
    Constraints,
    channel_numbers,
    channel_text,
    require_usable,
)

# python-sat holds the GIL, so the draws of a large auction need processes.
_STATIONS_FOR_PROCESSES = 1000
# A replay with a smaller share of the UHF participants is not set beside the whole real auction.
_NEARLY_ALL = 0.9


def _stage_number(stage: int | None, record: Record) -> int:
    stages = record.stages.index
    number = int(stages[-1]) if stage is None else whole_number("stage", stage, 1)
    if number not in stages:
        raise InputError(f"the record has no stage {number}; its stages are {listed(stages)}")
    if pd.isna(record.stages.loc[number, "total"]):
        raise InputError(f"reverse-statistics has no round of stage {number}")
    return number


def _in_auction(
    traits: pd.DataFrame, name: str, record: Record, rules: Constraints, reading: Reading
) -> pd.Series:
    """Marks the UHF stations that the constraints know."""
    participants = record.participants
    uhf = traits["uhf"] & ~traits.index.isin(
        aligned(participants.query("~uhf"), traits.index).index
    )
    uhf &= traits["chosen"]
    known = positions_in(rules.stations, list(traits.index)) >= 0
    if not (uhf & known).any():
        raise InputError(
            f"no UHF station of {name} is in the constraints: it has {listed(traits.index, 3)}, "
            f"and they have {listed(rules.stations, 3)}"
        )
    if len(absent := traits.index[uhf & ~known]):
        reading.warn(
            f"{name}: left out {counted(len(absent), 'UHF station')} missing from the "
            f"constraints: {listed(absent, 5)}"
        )
    if len(aligned(participants, traits.index[uhf & known])) == (uhf & known).sum():
        reading.warn(
            f"{name} lists only stations that took part. Any others needed channels too, and "
            "without them the replay is too cheap"
        )
    return uhf & known


def _shares(prices: Floats, exits: pd.DataFrame) -> Floats:
    """Of the price of going off the air, for the option that a station holds when it is frozen."""
    bands = ("high_vhf", "low_vhf")
    held = [prices <= exits[f"{band}_from"].to_numpy() for band in bands]
    return np.asarray(np.select(held, [exits[f"{band}_share"].to_numpy() for band in bands], 1))


def _accounts(
    clearings: list[Clearing], prices: Floats, shares: Floats, stations: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sums of each draw, and each station's means over the draws."""
    sold, payouts = (
        ~np.isnan(prices),
        np.nan_to_num(prices * shares * stations["volume"].to_numpy()),
    )
    unplaced = np.array([each.unplaced for each in clearings])
    undecided = np.array([each.undecided for each in clearings])
    sums = {
        "total": payouts,
        "winners": sold,
        "moves": sold & (shares != 1),
        "undecided": undecided & sold,
        "undecided_total": payouts * undecided,
        "unplaced": unplaced,
        "unplaced_undecided": unplaced & undecided,
    }
    draws = pd.DataFrame(
        {name: each.sum(axis=1) for name, each in sums.items()},
        pd.RangeIndex(1, len(prices) + 1, name="draw"),
    )
    means = {"sold": sold, "payout": payouts, "unplaced": unplaced}
    return draws, pd.DataFrame({n: each.mean(axis=0) for n, each in means.items()}, stations.index)


def _beside_real(
    means: pd.DataFrame, traits: pd.DataFrame, record: Record, *, last: bool
) -> pd.DataFrame:
    """The stations of the replay and the real winners, who are known for the last stage alone."""
    real = record.participants
    unlisted = real.index.difference(aligned(traits, real.index).index)
    facts = pd.concat([aligned(real, traits.index), real.loc[unlisted]])
    winners = facts.index[facts["compensation"].notna() & last]
    ids = means.index.append(winners.difference(means.index, sort=False)).rename("station")
    frame = traits[["call_sign", "market"]].reindex(ids).fillna("")
    frame["volume"] = facts["volume"]
    frame["replayed"] = ids.isin(means.index)
    frame = frame.join(means.reindex(ids, fill_value=0.0))
    frame["actual"] = facts["compensation"].reindex(ids).fillna(0) if last else np.nan
    frame["actual_option"] = facts["won"].reindex(ids).fillna("") if last else ""
    return frame


def _part(
    traits: pd.DataFrame, replayed: pd.Index, record: Record, *, chosen: bool
) -> tuple[pd.Index, str] | None:
    """If only a part of the auction is replayed, its stations and words for them."""
    if chosen:
        ids = traits.index[traits["chosen"]]
        return ids, f"{counted(len(ids), 'station')} chosen"
    bidders = record.participants.query("uhf")
    present = len(aligned(bidders, replayed))
    if present >= _NEARLY_ALL * len(bidders):
        return None
    return replayed, (
        f"{counted(len(replayed), 'station')} in both the table and the constraints, with "
        f"{present:,} of the {len(bidders):,} UHF participants"
    )


def _doubts(draws: pd.DataFrame, stations: pd.DataFrame, channels: str) -> list[str]:
    means, doubts = draws.mean(), []
    if means["undecided"]:
        doubts.append(
            f"Undecided checks froze {round(means['undecided'], 1):,g} of the winners, who are "
            f"paid ${in_words(means['undecided_total'])}; raise --conflicts to decide more"
        )
    if means["unplaced"]:
        names = stations["call_sign"].where(stations["call_sign"] != "", stations.index)
        doubts.append(
            f"Channels {channels} had no room for {round(means['unplaced'], 1):,g} of the stations "
            f"that were not for sale ({round(means['unplaced_undecided'], 1):,g} undecided). They "
            f"stay in the cleared band at no cost: {listed(names[stations['unplaced'] > 0], 5)}"
        )
    if len(missing := stations[~stations["replayed"]]):
        doubts.append(
            f"The real figures include {counted(len(missing), 'winner')}, paid "
            f"${in_words(missing['actual'].sum())}, that the replay cannot buy: VHF stations, and "
            "any that the table or the constraints lack"
        )
    return doubts


def replay(
    record: RecordSource,
    stations: Source,
    constraints: ConstraintSource,
    *,
    stage: int | None = None,
    where: Mapping[str, object] | None = None,
    fit: FitSource | None = None,
    draws: int = 1,
    winner_bounds: bool = True,
    vhf: bool = True,
    carry_over: bool = True,
    channels: Channels | None = None,
    conflicts: int = CONFLICTS,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Replay:
    """Runs a stage of the real auction on fitted values, and sets it beside what happened.

    All the UHF stations make one region. Those that took part bid their values, which are drawn
    within the bounds of their own bids, and the others must be repacked.

    Parameters
    ----------
    record
        The FCC's files, as for :func:`fit_bids`, with ``reverse-winning_bids`` and
        ``reverse-statistics``.
    stations
        A table of every station, whether or not it took part: ``station``, ``population``,
        ``channel`` and ``market``.
    constraints
        The folder of repacking constraints, or what :func:`read_constraints` made of it.
    stage
        By default the last, which is the only one whose winners are known.
    where
        Replays only the stations with these values, as in ``{"market": "Honolulu, HI"}``, and
        sets them beside what the same stations really won. It needs the last stage.
    fit
        A result of :func:`fit_bids`, or its saved file. By default the plain model is fitted.
    draws
        How many sets of values to draw.
    winner_bounds
        A real winner is worth at most what it was paid, and holds the option that it won. This
        input comes from the outcome itself; without it, only the bids of stage 1 are used.
    vhf
        A station that bid to move to VHF stays in for as long as it did, and is paid the move's
        share of the price. Otherwise every winner goes off the air.
    carry_over
        As in the FCC's rules, a station that left in stage 1 cannot return in a later stage, and
        none is paid more than it had accepted. Otherwise the stage starts afresh.
    channels
        The channels left to television, in place of those that the stage's target leaves.
    conflicts
        The SAT solver's budget for one check. A station whose check is undecided is frozen.
    columns, decimal, encoding
        As in :func:`bidwave.read_auction`.
    seed
        The same seed gives the same values.
    jobs
        How many draws run at once; by default one for each core.

    Returns
    -------
    Replay
        Cost, winners and prices, replayed and real, in total, by market and by station.

    Examples
    --------
    >>> from bidwave import reverse
    >>> made_up = reverse.simulate_bids()
    >>> result = reverse.replay(made_up.record, made_up.stations, made_up.constraints)
    >>> result.stage, round(result.ratio, 1)
    (2, 0.9)
    """
    draws, seed = whole_number("draws", draws, 1, _limits.REPLICATIONS), valid_seed(seed)
    conflicts = whole_number("conflicts", conflicts, 0)
    thread_count(jobs)
    Cadical()  # A missing extra should show now, not in a worker.
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    real = read_record(record, reading, outcome=True)
    number = _stage_number(stage, real)
    last = number == real.stages.index[-1]
    if where and not last:
        raise InputError("--where needs the last stage, the only one whose winners are known")
    target, total, winners = real.stages.loc[number, ["target", "total", "winners"]]
    band = channels_left(target) if channels is None else channel_numbers(channels)
    traits, name = read_traits(stations, reading, where)
    reading.check_mappings()
    reading.raise_problems()
    rules = as_constraints(constraints)
    require_usable(rules, band)
    if fit is None:
        model = fit_record(real, traits, name, reading, [], participation=False)
    else:
        model = as_fit(fit, reading)

    table = traits[_in_auction(traits, name, real, rules, reading)]
    exits = exit_bounds(real, vhf=bool(vhf), winners=bool(winner_bounds))
    exits = aligned(exits.join(real.participants["volume"]), table.index)
    carried = bool(carry_over) and number > 1
    exits = exits[~exits["left"]] if carried else exits
    bidders = traits.assign(chosen=traits.index.isin(exits.index), value=np.nan)
    median = described(model, bidders, name, reading)["median"] / exits["volume"]
    bids = np.full((draws, len(table)), np.inf)
    bids[:, table.index.isin(exits.index)] = lognormal_between(
        median[exits.index].to_numpy(),
        model.sigma,
        exits["low"].to_numpy(),
        exits["high"].to_numpy(),
        uniforms(exits.index, "bid", draws, seed),
    )

    among = rules._among(positions_in(rules.stations, list(table.index)), band)
    people = table["population"].fillna(0).to_numpy()
    clearings = replicate(
        Clock(among, band, bids, people, real.opening_price, conflicts),
        draws,
        jobs=jobs,
        label="Auctions",
        processes=draws > 1 and len(table) > _STATIONS_FOR_PROCESSES,
    )
    exits = exits.drop(columns="left").reindex(table.index)
    prices = np.array([each.prices for each in clearings])
    if carried:
        prices = np.minimum(prices, exits["accepted"].to_numpy())
    by_draw, means = _accounts(clearings, prices, _shares(prices, exits), exits)
    by_station = _beside_real(means, traits, real, last=last)

    if part := _part(traits, table.index, real, chosen=bool(where)):
        ids, which = part
        if last:
            by_station = by_station[by_station.index.isin(ids)]
            total, winners = by_station["actual"].sum(), (by_station["actual"] > 0).sum()
            reading.warn(
                f"The figures are for the {which}. Any others that interfere with them are "
                "ignored, which makes the replay cheaper"
            )
        else:
            reading.warn(
                f"The replay is of the {which}, but the real figures of stage {number} are for "
                "the whole auction. Only the last stage can be compared in part"
            )
    settings = {
        "channels": channel_text(band),
        "winner_bounds": bool(winner_bounds),
        "vhf": bool(vhf),
        "carry_over": carried,
        "conflicts": conflicts,
        "seed": seed,
    }
    doubts = _doubts(by_draw, by_station, channel_text(band))
    description = f"{counted(len(table), 'station')}, with {counted(draws, 'draw')} of values"
    read = reading.provenance(real.bids, table.reset_index(), bids, description=description)
    return Replay(
        number,
        pd.Series({"total": total, "winners": winners}),
        by_draw,
        by_station,
        settings,
        (*rules.warnings, *reading.warnings, *doubts),
        provenance=joined([read, rules._for_results()]),
    )
