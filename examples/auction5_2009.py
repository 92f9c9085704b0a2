# %% [markdown]
# # Bajari and Fox (2009): how efficient was FCC Auction 5?
#
# This script makes the working paper's tables from its equations as printed. The manual's page on
# Auction 5 sets them beside the published figures.
#
# Run it as `python auction5_2009.py DATA`, where `DATA/auction5` holds the auction and
# `DATA/auction5-geography/neighbors.csv` its adjacent licenses.

# %%
import sys
from pathlib import Path

import bidwave as bw

DATA = Path(sys.argv[1] if len(sys.argv) > 1 and Path(sys.argv[1]).is_dir() else "data")
TWO_TERMS = "size + gravity(4)"
FOUR_TERMS = "size + gravity(4) + flow(ats) + flow(air)"

read = bw.read_auction(DATA / "auction5")
auction = bw.Auction(
    read.licenses,
    read.bidders,
    distances=read.distances,
    flows=read.flows,
    neighbors=DATA / "auction5-geography/neighbors.csv",
).where(continental=1)

# %% [markdown]
# ## Who won what: Tables 1, 2 and 4, and sections 2.4 and 2.5

# %%
print(bw.summarize(auction, FOUR_TERMS))

# %% [markdown]
# ## What bidders valued: Table 5
#
# The columns have swaps, transfers, and swaps at the closing prices. Only the first two get
# intervals here; add `subsamples=200` to the others for theirs.

# %%
models = (TWO_TERMS, FOUR_TERMS)
estimates = [bw.estimate(auction, model, subsamples=200, profile=False) for model in models]
estimates += [
    bw.estimate(auction, model, moves=moves, bounds=bounds, profile=False)
    for moves, bounds in (("transfer", None), ("priced-swap", (-100, 100)))
    for model in models
]
print(bw.compare(estimates))

# %% [markdown]
# ## Other allocations: Table 6
#
# Without `search=False`, bidwave also bounds the best allocation of all.

# %%
print(estimates[1].counterfactual(by=["mta", "region"], search=False, swaps=0))

# %% [markdown]
# ## The assignment game: the first row of Table 8
#
# More replications give steadier figures.

# %%
print(bw.assignment_monte_carlo(replications=100, bidders=30, auctions=1, sd=1))
