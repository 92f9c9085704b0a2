"""Appendix B of Doraszelski et al. (2017) in Python, on one incremental CaDiCaL.

Each station has a selector literal, and a check is solved under assumptions, so the solver keeps
what it has learned. It is called only if the new station fits into no recent assignment.
"""

import csv
import itertools
from collections import defaultdict
from pathlib import Path

from pysat.solvers import Cadical195

# For each station, the variable of its channel.
Assignment = dict[str, int]


class Baseline:
    """Reads constraints in the compact dialect."""

    def __init__(self, folder: Path, stations: list[str], channels: range, conflicts: int) -> None:
        self.conflicts, self.checks, self.undecided = conflicts, 0, 0
        self.selector = {station: number for number, station in enumerate(stations, 1)}
        variable: dict[tuple[str, int], int] = {}
        self.choices: dict[str, list[int]] = {station: [] for station in stations}
        for _, station, *domain in self._rows(folder / "Domain.csv"):
            for channel in sorted(set(map(int, domain)) & set(channels)):
                if station in self.choices:
                    variable[station, channel] = len(stations) + len(variable) + 1
                    self.choices[station].append(variable[station, channel])

        self.bans: dict[int, set[int]] = defaultdict(set)
        for key, low, high, station, *peers in self._rows(folder / "Interference_Paired.csv"):
            reach = 0 if key == "CO" else int(key[-1])
            for peer in self.choices.keys() & peers if station in self.choices else ():
                for offset, channel in itertools.product(range(reach + 1), channels):
                    one = variable.get((station, channel))
                    other = variable.get((peer, channel + offset))
                    if one and other and int(low) <= channel <= int(high) + reach - offset:
                        self.bans[one].add(other)
                        self.bans[other].add(one)

        self.solver = Cadical195()
        for station, choices in self.choices.items():
            self.solver.add_clause([-self.selector[station], *choices])
        for one in sorted(self.bans):
            for other in sorted(self.bans[one]):
                if one < other:
                    self.solver.add_clause([-one, -other])

    @staticmethod
    def _rows(path: Path) -> list[list[str]]:
        with path.open(newline="") as file:
            rows = ([cell.strip() for cell in row if cell.strip()] for row in csv.reader(file))
            return [row for row in rows if row]

    def _fit(self, station: str, assignment: Assignment) -> Assignment | None:
        taken = set(assignment.values())
        for choice in self.choices[station]:
            if self.bans[choice].isdisjoint(taken):
                return assignment | {station: choice}
        return None

    def _solve(self, stations: list[str]) -> Assignment | None:
        """An undecided check counts as a no."""
        self.solver.conf_budget(self.conflicts)
        answer = self.solver.solve_limited([self.selector[station] for station in stations])
        self.undecided += answer is None
        if not answer:
            return None
        model = self.solver.get_model()
        return {s: next(c for c in self.choices[s] if model[c - 1] > 0) for s in stations}

    def auction(self, bids: dict[str, float], outside: dict[str, float | None]) -> dict[str, float]:
        """The frozen stations' prices. Those ``outside`` are not checked: each has its price under
        naive bidding, or None if it left."""
        frozen = {station: price for station, price in outside.items() if price is not None}
        inactive = [station for station in bids if bids[station] > 900]
        active = sorted((s for s in bids if bids[s] <= 900 and s not in frozen), key=bids.get)
        current = self._solve(inactive)
        if current is None:
            return {}
        # The assignment that showed, a round ago, that each active station could leave.
        shown: dict[str, Assignment] = {}
        price = 900.0
        while active:
            for station in [station for station in active if station not in outside]:
                self.checks += 1
                found = current and self._fit(station, current)
                if not found and station in shown:
                    found = self._fit(inactive[-1], shown[station])
                if found := found or self._solve([*inactive, station]):
                    shown[station] = found
                else:
                    active.remove(station)
                    frozen[station] = price
            if active:
                station = active.pop()
                inactive.append(station)
                price = bids[station]
                current = shown.get(station) or (current and self._fit(station, current))
        return frozen
