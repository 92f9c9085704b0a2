"""One simulated auction, as a bid history that can be estimated."""

import numpy as np
import pandas as pd

from bidwave import _core
from bidwave._errors import InputError
from bidwave._options import Floats, one_of, real_number, valid_seed, whole_number
from bidwave._parallel import execution
from bidwave.data._ids import natural_order
from bidwave.data._reading import Reading
from bidwave.data._table import text_series
from bidwave.rounds._assumptions import Assumptions, Beta
from bidwave.rounds._auction import Auction, one_auction
from bidwave.rounds._designs import make_designs
from bidwave.rounds._index import pair_frame, sum_to_groups
from bidwave.rounds._links import in_order, with_ids
from bidwave.rounds._market import BIDDING_SETS, STEP, STEP_RANGE, Market
from bidwave.rounds._saved import BeliefSource, EstimateSource

_KEPT = ("licenses", "counties", "complementarity", "distances", "towers", "packages")


def _separate_tables(auction: Auction, market: Market, values: Floats) -> dict[str, pd.DataFrame]:
    pairs = market.given.values
    frames = {name: auction._frames[name] for name in _KEPT if name in auction._frames}
    frames["values"] = with_ids(
        auction._ids, bidder=pairs.bidder, license=pairs.license, value=values
    )
    return frames


def _package_tables(auction: Auction, market: Market) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Tables in which each lot is one license, in the order of their ids; and the lots' ids."""
    design, traits, licenses = market.design, market.given.traits, auction._frames["licenses"]
    packages = design.package_names
    alone = licenses["license"][design.lot >= len(packages)].tolist()
    names = [f"package {name}" if set(packages) & set(alone) else name for name in packages] + alone
    order = natural_order(names)
    ids = {**auction._ids, "license": [names[at] for at in order]}
    lot = np.argsort(order)[design.lot].astype(np.int32)

    amounts = licenses[[c for c in ("population", "bidding_units") if c in licenses]].assign(
        bandwidth=traits.population * traits.bandwidth
    )
    lots = (amounts if traits.area is None else amounts.assign(area=traits.area)).groupby(lot).sum()
    people = np.bincount(lot, traits.population)
    lots["bandwidth"] /= np.where(people > 0, people, 1)
    lots.insert(0, "license", text_series(ids["license"]))
    index = sum_to_groups(market.given.index, lot, len(names), execution(1))
    frames = {"licenses": lots, "complementarity": pair_frame(index, ids["license"])}
    if traits.towers is not None:
        owner, license, number = traits.towers
        towers = with_ids(ids, bidder=owner, license=lot[license], towers=number)
        frames["towers"] = towers.groupby(["bidder", "license"], observed=True).sum().reset_index()
    return frames, names


def _outcome_tables(
    frames: dict[str, pd.DataFrame], names: list[str], market: Market, outcome: _core.rounds.Outcome
) -> dict[str, pd.DataFrame]:
    licenses, bidders = frames["licenses"], frames["bidders"]
    ids = {"bidder": bidders["bidder"].tolist(), "license": licenses["license"].tolist()}
    place = pd.Index(ids["license"]).get_indexer(names)
    order = np.argsort(place)
    lot, round_, bidder, stood = outcome.events.T
    bids = with_ids(ids, bidder=bidder, license=place[lot], round=round_, amount=outcome.amounts)
    winner = outcome.winner[order]

    # Nothing limited the bidders, so each is recorded as eligible for everything throughout.
    in_units = "bidding_units" in licenses
    total = licenses["bidding_units" if in_units else "population"].sum()
    limits = {"eligibility": licenses["population"].sum()}
    limits |= {"eligibility_units": total} if in_units else {}
    everyone = np.arange(len(bidders))
    return {
        "licenses": licenses.assign(
            opening_price=market.opening[order],
            winner=text_series([ids["bidder"][at] if at >= 0 else "" for at in winner]),
            price=np.where(winner >= 0, outcome.price[order], np.nan),
            simulated=1,
        ),
        "bidders": bidders.assign(**limits, beta=market.given.beta),
        "bids": in_order(bids, "round", "license", "bidder"),
        "standing_winners": in_order(
            bids.loc[stood == 1, ["license", "round", "bidder"]], "license", "round"
        ),
        "eligibility": with_ids(ids, bidder=everyone, round=np.int32(1), eligibility=total),
    }


def simulate_history(
    auction: Auction,
    *,
    design: str = "separate",
    package_by: str | None = None,
    estimate: EstimateSource | None = None,
    belief: BeliefSource | None = None,
    criterion: str | None = None,
    within_set: str | None = None,
    beta: Beta | None = None,
    winners_only: bool = False,
    bidding_set: str = "minimum",
    step: float = STEP,
    draw: int = 0,
    seed: int = 0,
    jobs: int | None = None,
) -> Auction:
    """One ``draw`` of :func:`simulate`, as an auction with its bids, winners and prices.

    It keeps the true values, beta and beliefs, which :func:`estimate` ignores. Under the pure
    design each package becomes one license, and no values are kept. The mixed design has no such
    history, since the estimator has no model of a choice between a package and its parts.

    Parameters
    ----------
    auction
        An auction with known values, or with bids.
    design, package_by
        ``"separate"``, or ``"pure"`` with the column that groups the licenses.
    estimate, belief, criterion, within_set, beta, winners_only, step, seed, jobs
        As for :func:`simulate`.
    bidding_set
        ``"minimum"`` or ``"maximum"``.
    draw
        Which of the seed's draws to run, from 0.

    Returns
    -------
    Auction
        Marked as simulated. Its ``write`` method saves the tables.
    """
    if design == "mixed":
        raise InputError(
            "a bid history has bids on licenses alone, so it can be written for the separate or "
            "the pure design, but not the mixed"
        )
    kind = one_of("design", design, ("separate", "pure"))
    bidding_set = one_of("bidding_set", bidding_set, BIDDING_SETS)
    step = real_number("step", step, *STEP_RANGE)
    draw, seed = whole_number("draw", draw, 0), valid_seed(seed)
    reading = Reading()
    chosen = make_designs(one_auction(auction), kind, package_by, reading.warnings)[0]
    assumed = Assumptions(
        auction,
        estimate=estimate,
        belief=belief,
        criterion=criterion,
        within_set=within_set,
        beta=beta,
        winners_only=winners_only,
        jobs=jobs,
    )
    market = Market(assumed.given, chosen, step)
    values, ties = market.given.values.draw(seed, draw)
    outcome = market.run(values, bidding_set, ties, "bids")
    if not len(outcome.amounts):
        raise InputError("nobody bid; check that values and opening prices are in the same unit")

    if kind == "separate":
        frames, names = _separate_tables(auction, market, values), auction._ids["license"]
    else:
        frames, names = _package_tables(auction, market)
    frames["bidders"] = auction._frames["bidders"]
    frames |= _outcome_tables(frames, names, market, outcome)
    if market.given.sources["belief"] != "certain":
        frames["beliefs"] = market.given.belief_table
    history = Auction._from_frames(frames, reading)
    if kind == "separate":
        history._index = auction._index
    return history
