"""The reverse incentive auction: repacking, the descending clock and strategic supply reduction.

The model is that of Doraszelski, Seim, Sinkinson and Wang (2017).
"""

from bidwave.reverse._check import Feasibility, check
from bidwave.reverse._comparison import Comparison, compare
from bidwave.reverse._constraint_files import read_constraints
from bidwave.reverse._constraints import Constraints
from bidwave.reverse._example import example
from bidwave.reverse._payouts import Payouts
from bidwave.reverse._run import run
from bidwave.reverse._verify import Violations, verify

__all__ = [
    "Comparison",
    "Constraints",
    "Feasibility",
    "Payouts",
    "Violations",
    "check",
    "compare",
    "example",
    "read_constraints",
    "run",
    "verify",
]
