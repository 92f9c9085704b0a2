"""The reverse auction, for many markets and many draws of values."""

import os
from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd

from bidwave import _limits
from bidwave._core import reverse as core
from bidwave._defaults import CHANNELS, CONFLICTS, MAX_PROFILES, OPENING_PRICE
from bidwave._errors import InputError, counted, listed
from bidwave._options import real_number, valid_seed, whole_number
from bidwave._parallel import replicate, thread_count
from bidwave.data._grid import Source
from bidwave.data._ids import positions_in
from bidwave.data._reading import Reading
from bidwave.output._provenance import guarding, joined
from bidwave.reverse._bids._draw import FitSource
from bidwave.reverse._cadical import Cadical
from bidwave.reverse._constraint_files import ConstraintSource, as_constraints
from bidwave.reverse._constraints import (
    Channels,
    Constraints,
    channel_numbers,
    require_usable,
)
from bidwave.reverse._draws import absentees, reservation_values
from bidwave.reverse._failures import at_fault
from bidwave.reverse._payouts import Payouts, summarize
from bidwave.reverse._regions import Names, as_names, find_name, make_regions, require_few_profiles
from bidwave.reverse._saved import saved_draws
from bidwave.reverse._stations import read_stations
from bidwave.reverse._study import Auctioneer, Record, Settings, Study

# python-sat holds the GIL, so large studies need processes. Smaller regions seldom call on it.
_STATIONS_FOR_PROCESSES = 60
_BYTES_PER_MEMBER = 100


def _focal_markets(stations: pd.DataFrame, market: Names | None, all_markets: bool) -> list[str]:
    wanted, known = as_names(market), list(stations["market"].unique())
    if wanted and all_markets:
        raise InputError("give either --market or --all-markets")
    if (wanted or all_markets) and known == [""]:
        raise InputError('a focal market needs a column "market" in the stations table')
    if all_markets:
        return known
    return list(dict.fromkeys(find_name("market", name, known) for name in wanted))


def _stranded(study: Study, constraints: Constraints) -> list[str]:
    """A warning about stations with no channel to go to, which distort every payout."""
    members = np.concatenate([region.members for region in study.regions])
    names = study.stations.index[np.setdiff1d(members, constraints._domains[:, 0])]
    text = (
        f"{counted(len(names), 'station')} cannot use any of the channels, and must be bought at "
        f"the opening price or fail the auction: {listed(names, 5)}"
    )
    return [text] if len(names) else []


def _records(
    study: Study,
    constraints: Constraints,
    save: str | os.PathLike[str] | None,
    inputs: list[Path],
    jobs: int | None,
) -> list[Record]:
    sizes = [len(region.members) for region in study.regions]
    size = _BYTES_PER_MEMBER * sum(sizes) * len(study.draws)
    _limits.require_memory(size, "keeping these draws", "use fewer draws or markets")
    with nullcontext() if save is None else saved_draws(save, study, constraints, inputs) as saved:
        records = saved.load() if saved else {}
        pending = [unit for unit in range(study.units) if unit not in records]

        def keep(number: int, record: Record) -> None:
            records[pending[number]] = record
            if saved:
                saved.add(pending[number], record)

        replicate(
            Auctioneer(study, constraints, pending),
            len(pending),
            jobs=jobs,
            label="Auctions",
            processes=len(pending) > 1 and max(sizes) > _STATIONS_FOR_PROCESSES,
            on_result=keep,
        )
    return [records[unit] for unit in range(study.units)]


def run(
    stations: Source,
    constraints: ConstraintSource,
    *,
    channels: Channels = CHANNELS,
    where: Mapping[str, object] | None = None,
    market: Names | None = None,
    all_markets: bool = False,
    strategic: bool = False,
    remedy: bool = False,
    across: Names | None = None,
    robust: bool = False,
    draws: int | Source | None = None,
    fit: FitSource | None = None,
    everyone: bool = False,
    participation: float = 1,
    follow: Names | None = None,
    opening_price: float = OPENING_PRICE,
    volume_scale: float | None = None,
    conflicts: int = CONFLICTS,
    max_profiles: int = MAX_PROFILES,
    save: str | os.PathLike[str] | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    seed: int = 0,
    jobs: int | None = None,
) -> Payouts:
    """Runs the descending clock, with naive bids and optionally with strategic supply reduction.

    Parameters
    ----------
    stations
        A table of ``station``, ``market``, ``owner``, ``value``, and ``volume`` or else
        ``population`` and ``interference_count``.
    constraints
        The folder of repacking constraints, or what :func:`read_constraints` made of it.
    channels
        The channels left to television, as in ``"14-36"``.
    where
        Puts only the stations with these values in the auction, as in ``{"state": "NY"}``.
    market, all_markets
        The focal markets, each repacked with its own region. With neither, all the stations make
        one region.
    strategic
        Runs every profile of withholding by the owners of several stations, and finds all pure
        equilibria. A game of more than ``max_profiles`` is refused.
    remedy
        An owner must withhold its largest volumes first. Implies ``strategic``.
    across
        Stations outside the focal market, or their owners, that are bid together with the owner's
        stations inside it. Implies ``strategic``.
    robust
        Checks the stations outside the focal market in every profile. Otherwise they leave or are
        frozen as under naive bidding.
    draws
        How many sets of values to draw, or a table of ``draw``, ``station`` and ``value``.
    fit
        A result of :func:`fit_bids`, or its saved file, from which to draw the values. Each lies
        within the bounds of the station's own bids, and those that really stayed out do so here.
    everyone
        With a ``fit``, every station takes part if its value is at most its opening price.
    participation
        The share of the non-commercial stations that takes part, chosen anew in each draw.
    follow
        Owners to report on by name.
    opening_price
        Of the base clock, in dollars a unit of volume.
    volume_scale
        M in volume = M sqrt(population x interference count), in place of any ``volume`` column.
    conflicts
        The SAT solver's budget for one check. A station whose check is undecided is frozen.
    max_profiles
        The most strategy profiles that one market's game may have.
    save
        A file that keeps each draw as it is finished. The same call resumes from it.
    columns, decimal, encoding
        As in :func:`bidwave.read_auction`.
    seed
        The same seed gives the same values.
    jobs
        How many auctions run at once; by default one for each core.

    Returns
    -------
    Payouts
        What each station, owner and market is paid, under naive bidding and in the equilibria.

    Examples
    --------
    >>> from bidwave import reverse
    >>> result = reverse.run(*reverse.example(), market="Alder Bay", strategic=True)
    >>> bool(result.totals["greatest"] > result.totals["naive"])
    True
    """
    band, seed, joining = channel_numbers(channels), valid_seed(seed), as_names(across)
    settings = Settings(
        channels=tuple(band.tolist()),
        opening_price=real_number("opening_price", opening_price, 0, 1e100, ends=False),
        conflicts=whole_number("conflicts", conflicts, 0),
        strategic=bool(strategic or remedy or joining),
        remedy=bool(remedy),
        robust=bool(robust),
    )
    most = whole_number("max_profiles", max_profiles, 1, core.MAX_PROFILES)
    if volume_scale is not None:
        volume_scale = real_number("volume_scale", volume_scale, 0, 1e100, ends=False)
    thread_count(jobs)
    Cadical()  # A missing extra should show now, not in a worker.

    rules = as_constraints(constraints)
    require_usable(rules, band)
    reading = Reading(columns=columns, decimal=decimal, encoding=encoding)
    table = read_stations(
        stations,
        rules,
        band,
        reading,
        volume_scale=volume_scale,
        values=draws is None and fit is None,
        where=where,
    )
    rules = rules._among(positions_in(rules.stations, list(table.index)), band)
    markets = _focal_markets(table, market, all_markets)
    links = rules._interference(band).linked_pairs()
    regions = make_regions(table, links, markets, joining)
    if settings.strategic:
        require_few_profiles(regions, settings.remedy, most)
    followed = [find_name("owner", name, table["owner"]) for name in as_names(follow)]

    values, absent = reservation_values(
        draws, table, stations, seed, reading, fit=fit, everyone=bool(everyone)
    )
    reading.check_mappings()
    reading.raise_problems()
    absent |= absentees(table, participation, len(values), seed)
    study = Study(table, regions, values.index.tolist(), values.to_numpy(float), absent, settings)
    records = _records(study, rules, save, [*rules._files, *reading.files], jobs)
    warnings = [*rules.warnings, *reading.warnings, *_stranded(study, rules)]
    description = f"{counted(len(table), 'station')}, with {counted(len(values), 'draw')} of values"
    read = reading.provenance(table.reset_index(), study.values, absent, description=description)
    provenance = guarding(joined([read, rules._for_results()]), [] if save is None else [save])
    faulty = at_fault(study, rules, records)
    return summarize(study, records, followed, faulty, warnings, provenance)
