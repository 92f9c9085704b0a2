"""Repacking and the auction, written from their definitions. Nothing here uses bidwave."""

import csv
import itertools
import math
from dataclasses import dataclass, field

KEYS = {"CO": 0, "ADJ+1": 1, "ADJ-1": -1, "ADJ+2": 2, "ADJ-2": -2}


@dataclass
class World:
    """Each station's channels, and the bans as (station, channel, peer, channel), both ways."""

    domains: dict
    bans: set = field(default_factory=set)
    known: dict = field(default_factory=dict)

    def ban(self, station, channel, peer, theirs):
        self.bans |= {(station, channel, peer, theirs), (peer, theirs, station, channel)}

    def write(self, folder):
        """In the paired dialect, with each ban in one direction only."""
        key = {offset: name for name, offset in KEYS.items()}
        domains = [",".join(["DOMAIN", s, *map(str, own)]) for s, own in self.domains.items()]
        bans = [f"{key[d - c]},{c},{d},{s},{t}" for s, c, t, d in sorted(self.bans) if s < t]
        folder.mkdir(exist_ok=True)
        (folder / "Domain.csv").write_text("\n".join(domains) + "\n")
        (folder / "Interference_Paired.csv").write_text("\n".join(bans) + "\n")
        return folder

    def allows(self, assignment):
        return all(c in self.domains[s] for s, c in assignment.items()) and not any(
            (*one, *other) in self.bans
            for one, other in itertools.combinations(assignment.items(), 2)
        )

    def feasible(self, stations):
        """By exhaustive search."""

        def extend(options):
            if not options:
                return True
            station = min(options, key=lambda s: (len(options[s]), s))
            return any(
                extend(
                    {
                        peer: [d for d in left if (station, channel, peer, d) not in self.bans]
                        for peer, left in options.items()
                        if peer != station
                    }
                )
                for channel in options[station]
            )

        key = frozenset(stations)
        if key not in self.known:
            self.known[key] = extend({station: self.domains[station] for station in key})
        return self.known[key]


def read_world(folder, *, compact, among=None):
    def rows(name):
        with (folder / name).open(newline="") as file:
            cells = ([cell.strip() for cell in row if cell.strip()] for row in csv.reader(file))
            return [row for row in cells if row]

    world = World({row[1]: list(map(int, row[2:])) for row in rows("Domain.csv")})

    def imply(offset, channel, station, peer):
        world.ban(station, channel, peer, channel + offset)
        if offset:
            imply(offset - 1, channel, station, peer)
            imply(offset - 1, channel + 1, station, peer)

    for key, first, second, station, *peers in rows("Interference_Paired.csv"):
        for peer in peers:
            if among is not None and not (station in among and peer in among):
                continue
            if not compact:
                world.ban(station, int(first), peer, int(second))
            for channel in range(int(first), int(second) + 1) if compact else ():
                imply(KEYS[key], channel, station, peer)
    return world


def random_world(rng, stations, channels):
    """Bans of every kind: on all channels or on some, and with copies of one station or none."""
    names = [f"s{number:02}" for number in range(stations)]
    usable, density, steady = rng.choice([0.7, 1, 1]), rng.uniform(0.3, 1), rng.choice([0.7, 1, 1])
    world = World({s: [c for c in channels if rng.random() < usable] for s in names})
    reach = rng.choice([0, 0.15, 0.4])
    for station, peer in itertools.combinations(names, 2):
        if rng.random() > density:
            continue
        offsets = [0, *[1, -1] * (rng.random() < reach)]
        offsets += [offset for offset in (1, 2, -2) if rng.random() < reach / 3]
        for channel, offset in itertools.product(channels, offsets):
            if rng.random() < steady:
                world.ban(station, channel, peer, channel + offset)
    return world


def interchangeable(stations, channels):
    """Any stations fit, as long as there is a channel for each."""
    world = World({station: list(channels) for station in stations})
    for (station, peer), c in itertools.product(itertools.combinations(stations, 2), channels):
        world.ban(station, c, peer, c)
    return world


def crowded(size):
    """One station too many, since the first bans the channels beside it. No clique shows it."""
    names, channels = [f"s{number:02}" for number in range(size)], range(14, 14 + size)
    world = interchangeable(names, channels)
    for peer, channel, offset in itertools.product(names[1:], channels, (1, -1)):
        world.ban(names[0], channel, peer, channel + offset)
    return world


def rings(count):
    """Rings of five stations, each of which needs three channels of its own, with one channel too
    few. The largest cliques have two stations of each ring, and so seem to have room."""
    names, channels = [f"s{number:02}" for number in range(5 * count)], range(14, 13 + 3 * count)
    world = World({station: list(channels) for station in names})
    for (one, other), c in itertools.product(itertools.combinations(range(5 * count), 2), channels):
        if one // 5 != other // 5 or other - one in (1, 4):
            world.ban(names[one], c, names[other], c)
    return world


def appendix_b(world, bids, outside=None, opening=900):
    """The clock price of each frozen station, or None if the auction fails.

    ``outside`` maps the stations that are not checked to their naive price, or None if they left.
    """
    outside = outside or {}
    active = sorted((s for s in bids if bids[s] <= opening), key=bids.get)
    inactive = [s for s in bids if bids[s] > opening]
    if not world.feasible(inactive):
        return None
    frozen = {s: price for s, price in outside.items() if price is not None}
    active = [s for s in active if s not in frozen]
    price = opening
    while active:
        for station in list(active):
            if station not in outside and not world.feasible([*inactive, station]):
                active.remove(station)
                frozen[station] = price
        if active:
            inactive.append(active.pop())
            price = bids[inactive[-1]]
    return frozen


def all_equilibria(world, table, playing, *, remedy=False, robust=True):
    """For each equilibrium, by the stations withheld, the frozen stations' prices."""
    value, volume, owner = (table.set_index("station")[c] for c in ("value", "volume", "owner"))
    bids = (value / volume).to_dict()
    naive = appendix_b(world, bids)
    if naive is None:
        return {}
    outside = {} if robust else {s: naive.get(s) for s in bids if s not in playing}
    chains = [[s for s in playing if owner[s] == name] for name in set(owner[playing]) - {""}]

    def choices(owned):
        if remedy:
            return [tuple(sorted(owned, key=lambda s: -volume[s])[:n]) for n in range(len(owned))]
        return [part for n in range(len(owned)) for part in itertools.combinations(owned, n)]

    prices = {
        profile: appendix_b(world, bids | dict.fromkeys(sum(profile, ()), math.inf), outside) or {}
        for profile in itertools.product(*map(choices, chains))
    }

    def profit(owned, profile):
        return sum(volume[s] * p - value[s] for s, p in prices[profile].items() if s in owned)

    return {
        frozenset(sum(profile, ())): frozen
        for profile, frozen in prices.items()
        if all(
            profit(owned, (*profile[:at], other, *profile[at + 1 :]))
            < profit(owned, profile) + 1e-6
            for at, owned in enumerate(chains)
            for other in choices(owned)
        )
    }
