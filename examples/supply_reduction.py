# %% [markdown]
# # Strategic supply reduction in the incentive auction
#
# Doraszelski, Seim, Sinkinson and Wang (2017) ask how much more the FCC pays when owners of several
# stations withhold some of them. Their values rest on proprietary revenues. Here the values come
# from the public bids of the real auction, and the paper's tables are made for one market.

# %%
import sys
from pathlib import Path

from bidwave import reverse

DATA = Path(sys.argv[1] if len(sys.argv) > 1 and Path(sys.argv[1]).is_dir() else "data")
STATIONS = DATA / "repacking/stations.csv"

# %% [markdown]
# ## Values
#
# Each bid bounds a station's value, and an interval regression fills in between the bounds.

# %%
fit = reverse.fit_bids(DATA / "auction1001", STATIONS)
print(fit)

# %% [markdown]
# ## Naive and strategic bidding (tables 4 to 6)
#
# As in the paper, every station takes part, channels 14 to 30 are left to television, and the
# market is repacked with its neighbors. This is one draw of values, and others differ.

# %%
constraints = reverse.read_constraints(DATA / "repacking/national-2013")
design = {"market": "Boston", "fit": fit, "everyone": True}
base = reverse.run(STATIONS, constraints, strategic=True, **design)
print(base)

# %% [markdown]
# ## The remedy (table 7)
#
# An owner must withhold its largest stations first.

# %%
remedy = reverse.run(STATIONS, constraints, remedy=True, **design)
print(reverse.compare({"Any station": base, "Largest first": remedy}))
