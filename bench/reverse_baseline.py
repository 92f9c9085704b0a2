"""Appendix B of Doraszelski et al. (2017), with a fresh CaDiCaL for each check.

The clauses are built once, so that a check pays only for loading and solving.
"""

import csv
import itertools
from collections import defaultdict
from pathlib import Path

import pysolvers
from pysat.solvers import Cadical195


class Baseline:
    """Reads constraints in the compact dialect."""

    def __init__(self, folder: Path, stations: list[str], channels: range, conflicts: int) -> None:
        self.conflicts, self.checks, self.undecided = conflicts, 0, 0
        variable: dict[tuple[str, int], int] = {}
        self.needs: dict[str, list[int]] = {station: [] for station in stations}
        for _, station, *domain in self._rows(folder / "Domain.csv"):
            for channel in sorted(set(map(int, domain)) & set(channels)):
                if station in self.needs:
                    variable[station, channel] = len(variable) + 1
                    self.needs[station].append(len(variable))

        bans = defaultdict(set)
        for key, low, high, station, *peers in self._rows(folder / "Interference_Paired.csv"):
            reach = 0 if key == "CO" else int(key[-1])
            for peer in self.needs.keys() & peers if station in self.needs else ():
                for offset, channel in itertools.product(range(reach + 1), channels):
                    pair = variable.get((station, channel)), variable.get((peer, channel + offset))
                    if int(low) <= channel <= int(high) + reach - offset and all(pair):
                        bans[min(station, peer), max(station, peer)].add((-min(pair), -max(pair)))
        self.bans = {pair: sorted(clauses) for pair, clauses in bans.items()}

    @staticmethod
    def _rows(path: Path) -> list[list[str]]:
        with path.open(newline="") as file:
            rows = ([cell.strip() for cell in row if cell.strip()] for row in csv.reader(file))
            return [row for row in rows if row]

    def feasible(self, stations: list[str]) -> bool:
        """An undecided check counts as a no."""
        with Cadical195() as solver:
            add, handle = pysolvers.cadical195_add_cl, solver.cadical
            for station in stations:
                add(handle, self.needs[station])
            for pair in itertools.combinations(sorted(stations), 2):
                for clause in self.bans.get(pair, ()):
                    add(handle, clause)
            solver.conf_budget(self.conflicts)
            answer = solver.solve_limited()
        self.checks += 1
        self.undecided += answer is None
        return bool(answer)

    def auction(self, bids: dict[str, float], outside: dict[str, float | None]) -> dict[str, float]:
        """The frozen stations' prices. Those ``outside`` are not checked: each has its price under
        naive bidding, or None if it left."""
        frozen = {station: price for station, price in outside.items() if price is not None}
        inactive = [station for station in bids if bids[station] > 900]
        active = sorted((s for s in bids if bids[s] <= 900 and s not in frozen), key=bids.get)
        if not self.feasible(inactive):
            return {}
        price = 900.0
        while active:
            for station in [station for station in active if station not in outside]:
                if not self.feasible([*inactive, station]):
                    active.remove(station)
                    frozen[station] = price
            if active:
                inactive.append(active.pop())
                price = bids[inactive[-1]]
        return frozen
