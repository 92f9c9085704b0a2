"""What a station's bids reveal, if it bids truthfully: bounds on the least that it would take."""

import numpy as np
import pandas as pd

from bidwave.reverse._bids._record import DROP_OUT, HIGH_VHF, LOW_VHF, OFF_AIR, Record


def _lowest(bids: pd.DataFrame, record: Record, column: str = "clock") -> pd.Series:
    """For each participant, the lowest price among these bids, or NaN."""
    return bids.groupby("station")[column].min().reindex(record.participants.index)


def value_bounds(record: Record) -> pd.DataFrame:
    """For each participant, the dollars between which its value of staying on the air lies.

    ``low`` and ``high`` come from the bids of stage 1 alone, and ``paid`` is the compensation of a
    winner that went off the air. ``bid`` marks the UHF stations that were asked in some round
    whether they would still go off the air, and ``exited`` those of them that said no.
    """
    stations = record.participants
    asked = record.bids[record.bids["held"] == OFF_AIR]
    accepted = _lowest(asked[(asked["bid"] == OFF_AIR) | (asked["fallback"] == OFF_AIR)], record)
    refused = _lowest(asked[asked["bid"] == DROP_OUT], record).where(stations["uhf"])
    # A VHF station's price does not follow the base clock, and the price it refused is not given.
    offered = _lowest(asked[asked["bid"] == OFF_AIR], record, "price")
    high = (accepted * stations["volume"]).where(stations["uhf"], offered).fillna(stations[OFF_AIR])
    return pd.DataFrame(
        {
            "low": np.minimum((refused * stations["volume"]).fillna(0), high),
            "high": high,
            "paid": stations["compensation"].where(stations["won"] == OFF_AIR),
            "bid": stations["uhf"] & stations.index.isin(asked["station"]),
            "exited": refused.notna(),
        }
    )


def exit_bounds(record: Record, *, vhf: bool, winners: bool) -> pd.DataFrame:
    """For each participant, the base clock prices between which it would return to UHF.

    With ``vhf``, a station that holds a move to VHF stays in until it gives that up too. At a clock
    price of ``low_vhf_from`` or less it is paid ``low_vhf_share`` of the price of going off the
    air, and likewise for high VHF. The shares are those of the opening prices. With ``winners``,
    a winner would take what it was paid, for the option that it won. ``left`` marks the stations
    that left in stage 1, and ``accepted`` is the lowest clock price that each accepted there.
    """
    stations, bids = record.participants, record.bids
    won = stations["won"] if winners else pd.Series("", stations.index)
    last = bids.groupby("station").tail(1)
    # A move with no fallback but to drop out, and no bid after it, was not granted.
    leaving = last[(last["bid"] == DROP_OUT) | (last["fallback"] == DROP_OUT)]
    refused = _lowest(leaving, record)
    accepted = _lowest(bids.drop(leaving.index), record).fillna(record.opening_price)
    frame = pd.DataFrame({"left": refused.notna() & (won == ""), "accepted": accepted})
    shares = {option: stations[option] / stations[OFF_AIR] for option in (LOW_VHF, HIGH_VHF)}
    for name, option in (("low_vhf", LOW_VHF), ("high_vhf", HIGH_VHF)):
        since = bids[bids["held"] == option].groupby("station")["clock"].max()
        # It holds the option from the end of the round before.
        since = since.map(pd.Series(record.clock.shift().to_numpy(), record.clock))
        since = since.reindex(stations.index)
        first = bids.groupby("station")["held"].first().reindex(stations.index)
        since = since.mask(first.fillna(stations["first_option"]) == option, np.inf)
        # When a winner changed to the option that it won is not known.
        since = since.mask((won == option) & since.isna(), np.inf).mask(won == OFF_AIR)
        frame[f"{name}_from"] = since.where(shares[option].notna() & vhf)
        frame[f"{name}_share"] = shares[option]

    if vhf:
        low, high = refused.fillna(0), accepted
        share = np.select([won == LOW_VHF, won == HIGH_VHF], list(shares.values()), 1)
        paid = (stations["compensation"] / share).where(won != "")
    else:
        dollars = value_bounds(record)
        low, high = (dollars[name] / stations["volume"] for name in ("low", "high"))
        paid = dollars["paid"].where(won != "")
    high = np.fmin(np.fmin(high, paid / stations["volume"]), record.opening_price)
    return frame.assign(low=np.minimum(low, high), high=high)
