"""CaDiCaL from python-sat, behind the calls that the checker makes of a SAT solver."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from bidwave._core import reverse as core
from bidwave._extras import require
from bidwave._options import whole_number

_STEPS, _STATES = 60_000, 200_000
# The formulas are small and are solved again and again, so simplifying them does not pay, and
# neither do frequent restarts.
_OPTIONS = {"inprocessing": 0, "lucky": 0, "walk": 0, "eagersubsume": 0, "stabilizeonly": 1}


def budget(conflicts: int) -> core.Budget:
    """The effort that one check may take."""
    return core.Budget(whole_number("conflicts", conflicts, 0), _STEPS, _STATES)


class Cadical:
    """Holds a formula in each numbered slot, with all that it has learned about it."""

    def __init__(self) -> None:
        self._new = require("pysat.solvers", "reverse").Cadical195
        self._native = require("pysolvers", "reverse")
        self._solvers: dict[int, Any] = {}

    def restart(self, slot: int) -> None:
        """Puts an empty formula in the slot."""
        self._solvers[slot] = self._new()
        self._solvers[slot].configure(_OPTIONS)

    def adder(self, slot: int) -> Callable[[Sequence[int]], object]:
        """The function that adds a clause."""
        return partial(self._native.cadical195_add_cl, self._solvers[slot].cadical)

    def solve(self, slot: int, assumptions: list[int], conflicts: int) -> tuple[core.Status, int]:
        """Searches for at most so many conflicts. Returns the answer and the conflicts it took."""
        solver = self._solvers[slot]
        before = solver.accum_stats()["conflicts"]
        solver.conf_budget(conflicts)
        # solve_limited() would answer Ctrl-C by jumping out of the solver, which corrupts it. The
        # last argument leaves the signal to Python, which sees it when this slice ends.
        answer = self._native.cadical195_solve_lim(solver.cadical, assumptions, 0)
        spent = solver.accum_stats()["conflicts"] - before
        if answer == 0:
            return core.Status.unknown, spent
        return core.Status.feasible if answer > 0 else core.Status.infeasible, spent

    def model(self, slot: int) -> list[int]:
        """The literals that hold, after a feasible answer."""
        return self._native.cadical195_model(self._solvers[slot].cadical) or []

    def failed(self, slot: int, assumptions: list[int]) -> list[int]:
        """Those of the assumptions that cannot hold together, after an infeasible answer."""
        return self._native.cadical195_core(self._solvers[slot].cadical, assumptions) or []
