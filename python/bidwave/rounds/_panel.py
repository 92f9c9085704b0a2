"""The bidder-license-round panel: what bidders faced and did, on each license they ever bid on."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bidwave import _core, _limits
from bidwave._errors import InputError, counted, quoted
from bidwave._options import Floats, real_number, whole_number
from bidwave._parallel import execution
from bidwave.data._ids import Positions, positions_in
from bidwave.rounds._auction import Auction, one_auction
from bidwave.rounds._links import codes, in_order, with_ids

ACTIONS = ("bid", "hold", "pass")
BID, HOLD, PASS, LEFT_OUT = range(4)
ACTIVITY = 0.8
_OPENING_ROUNDS = 20
_USUAL_STEP = 0.1
_BYTES_PER_ROW = 160

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Panel:
    """A pair is a bidder and a license. Matrices have a column for each round, from the first."""

    bidder: Positions  # of each pair
    license: Positions
    won: Flags
    action: NDArray[np.uint8]  # pairs x rounds
    competitors: NDArray[np.uint8]
    rounds_held: Positions
    complementarity: Floats  # with the bidder's other standing licenses
    eligible: Flags  # whether a pass counts as a choice
    minimum: Floats  # licenses x rounds
    standing: Positions
    unused: Floats  # bidders x rounds
    skip: int
    step: float
    warnings: tuple[str, ...]

    @property
    def rounds(self) -> int:
        """With the closing round, which has no bid."""
        return int(self.action.shape[1])

    def choices(self) -> NDArray[np.uint8]:
        """The actions, with the opening rounds and the passes that were no choice LEFT_OUT."""
        action = np.where((self.action == PASS) & ~self.eligible, np.uint8(LEFT_OUT), self.action)
        action[:, : self.skip] = LEFT_OUT
        return action


def _events(frame: pd.DataFrame | None) -> Positions:
    if frame is None:
        return np.empty((0, 3), dtype=np.int32)
    columns = [codes(frame["license"]), frame["round"] - 1, codes(frame["bidder"])]
    return np.column_stack(columns).astype(np.int32)


def _usual_step(bids: pd.DataFrame) -> float:
    """The median of the licenses' last increments, from bids in the order of license and round."""
    prices = bids.groupby(["license", "round"], observed=True)["amount"].agg(["min", "max"])
    growth = prices["min"] / prices["max"].groupby("license", observed=True).shift()
    last = growth[growth > 1].groupby("license", observed=True).last()
    return float(last.median()) - 1 if len(last) else _USUAL_STEP


def _units(auction: Auction) -> tuple[Floats, Floats]:
    """What each license takes of eligibility, and each bidder's eligibility at the start."""
    licenses, bidders = auction._frames["licenses"], auction._frames["bidders"]
    in_units = "bidding_units" in licenses and "eligibility_units" in bidders
    units = licenses["bidding_units" if in_units else "population"].to_numpy(np.float64)
    start = bidders.reindex(columns=["eligibility_units" if in_units else "eligibility"])
    return units, start.iloc[:, 0].fillna(units.sum()).to_numpy(np.float64)


def _minimum_bids(auction: Auction, rebuilt: Floats, bids: pd.DataFrame) -> Floats:
    minimum = rebuilt.copy()
    if (opening := auction._frames["licenses"].get("opening_price")) is not None:
        first = bids.groupby("license", observed=False)["round"].min().to_numpy(np.float64)
        unbid = np.arange(1, minimum.shape[1] + 1) <= first[:, None]
        minimum = np.where(unbid, np.fmin(minimum, opening.to_numpy()[:, None]), minimum)
    if (given := auction._frames.get("minimum_bids")) is not None:
        given = given[given["round"] <= minimum.shape[1]]
        minimum[codes(given["license"]), given["round"] - 1] = given["amount"]
    return minimum


def _eligibility(auction: Auction, rebuilt: Floats) -> Floats:
    """A figure in the table holds from its round until the bidder's next one."""
    if (given := auction._frames.get("eligibility")) is None:
        return rebuilt
    given = given[given["round"] <= rebuilt.shape[1]]
    stated = np.full(rebuilt.shape, np.nan)
    stated[codes(given["bidder"]), given["round"] - 1] = given["eligibility"]
    stated = pd.DataFrame(stated).ffill(axis="columns").to_numpy()
    return np.where(np.isnan(stated), rebuilt, stated)


def _doubts(
    auction: Auction, core: _core.rounds.Panel, winner: Positions, over: Flags
) -> list[str]:
    doubts = []
    if core.guessed_ties:
        doubts.append(
            f"The bids do not show who won {counted(core.guessed_ties, 'tie')}, so the likeliest "
            "bidder was taken; a standing_winners table would settle them."
        )
    if (other := np.flatnonzero((winner >= 0) & (winner != core.standing[:, -1]))).size:
        doubts.append(
            f"The winner column differs from the last standing bid on "
            f"{counted(len(other), 'license')} (first, "
            f"{quoted(auction._ids['license'][other[0]])}); the bids were followed."
        )
    if over.any():
        doubts.append(
            f"{counted(int(over.sum()), 'bidder')} (first, "
            f"{quoted(auction._ids['bidder'][over.argmax()])}) bid beyond their eligibility; check "
            "that it is in people, or in the licenses' bidding_units if given as eligibility_units."
        )
    return doubts


def build_panel(
    auction: Auction,
    *,
    skip_rounds: int | None,
    step: float | None,
    activity: float,
    strict: bool,
    run: _core.Execution,
) -> Panel:
    """The options are those of :func:`panel`."""
    frames = one_auction(auction)._frames
    if "bids" not in frames:
        raise InputError("this needs a bids table, with columns bidder, license, round and amount")
    bids = in_order(frames["bids"], "license", "round", "bidder")
    last = int(bids["round"].max())
    activity = real_number("activity", activity, 0, 1)
    step = _usual_step(bids) if step is None else real_number("step", step, 0, 1000, ends=False)
    skip = min(_OPENING_ROUNDS, last // 5) if skip_rounds is None else skip_rounds
    if (skip := whole_number("skip_rounds", skip, 0)) >= last:
        raise InputError(f"the last bid is in round {last}, so skipping {skip} rounds leaves none")
    rows = len(bids.drop_duplicates(["bidder", "license"])) * (last + 1)
    cells = sum(map(len, auction._ids.values())) * (last + 1)
    _limits.require_memory(
        _BYTES_PER_ROW * rows + 40 * cells, f"a panel of {rows:,} rows", "use fewer licenses"
    )

    units, start = _units(auction)
    winners = frames["licenses"].reindex(columns=["winner"])["winner"]
    winner = positions_in(auction._ids["bidder"], winners.astype(object).fillna("").tolist())
    standing = frames.get("standing_winners")
    standing = None if standing is None else standing[standing["round"] <= last + 1]
    amounts = bids["amount"].to_numpy()
    history = _core.rounds.History(
        _events(bids), amounts, _events(standing), winner, units, start, last + 1, step, activity
    )
    core = _core.rounds.build_panel(history, run)

    bidder, license = core.bidder, core.license
    eligibility = _eligibility(auction, core.eligibility)
    unused = np.maximum(eligibility - core.activity, 0)
    slack = 1e-9 * units.sum()
    eligible = units[license, None] <= unused[bidder] + slack
    if strict:
        eligible &= units[license, None] >= (activity * eligibility - core.activity)[bidder] - slack
    limit = eligibility if "eligibility" in frames else start[:, None]
    held = (core.rounds_held > 0).astype(np.float64)
    return Panel(
        bidder,
        license,
        core.standing[license, -1] == bidder,
        core.action,
        core.competitors,
        core.rounds_held,
        _core.rounds.expected_index(auction._index, bidder, license, held, run),
        eligible,
        _minimum_bids(auction, core.minimum, bids),
        core.standing,
        unused,
        skip,
        step,
        tuple(_doubts(auction, core, winner, np.any(core.activity > limit + slack, axis=1))),
    )


def panel(
    auction: Auction,
    *,
    skip_rounds: int | None = None,
    step: float | None = None,
    activity: float = ACTIVITY,
    strict: bool = False,
    jobs: int | None = None,
) -> pd.DataFrame:
    """A row for each bidder, each license on which it ever bid, and each round.

    The columns are ``bidder``, ``license``, ``round``, ``action`` (bid, hold or pass),
    ``minimum_bid``, ``standing_winner`` as the round opens, ``competitors``, ``rounds_held``,
    ``complementarity`` with the bidder's other standing licenses, ``unused_eligibility``,
    ``eligible`` (for a pass, whether it counts as a choice) and ``won`` in the end.

    Parameters
    ----------
    auction
        An auction with a ``bids`` table.
    skip_rounds
        The opening rounds to leave out: by default 20, or a fifth of a shorter auction.
    step
        The share by which a license's last minimum bid exceeds its last bid: by default the median
        of the licenses' last increments.
    activity
        The share of its eligibility that a bidder must use in a round to keep all of it.
    strict
        Count a pass only if the license would also have met the activity rule (appendix 8).
    jobs
        The number of threads; by default every core.

    Returns
    -------
    pandas.DataFrame
        In the order of bidder, license and round.
    """
    built = build_panel(
        auction,
        skip_rounds=skip_rounds,
        step=step,
        activity=activity,
        strict=strict,
        run=execution(jobs),
    )
    kept, width = np.s_[:, built.skip :], built.rounds - built.skip
    before = np.pad(built.standing, ((0, 0), (1, 0)), constant_values=-1)[:, :-1]
    return with_ids(
        {**auction._ids, "action": list(ACTIONS), "standing_winner": auction._ids["bidder"]},
        bidder=built.bidder.repeat(width),
        license=built.license.repeat(width),
        round=np.tile(np.arange(built.skip, built.rounds, dtype=np.int32) + 1, len(built.bidder)),
        action=built.action[kept].ravel(),
        minimum_bid=built.minimum[kept][built.license].ravel(),
        standing_winner=before[kept][built.license].ravel(),
        competitors=built.competitors[kept].astype(np.int32).ravel(),
        rounds_held=built.rounds_held[kept].ravel(),
        complementarity=built.complementarity[kept].ravel(),
        unused_eligibility=built.unused[kept][built.bidder].ravel(),
        eligible=(built.eligible[kept] | (built.action[kept] != PASS)).ravel(),
        won=built.won.repeat(width),
    )
