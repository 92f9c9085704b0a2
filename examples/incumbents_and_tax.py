# %% [markdown]
# # Tan, Lim and Xiao (2017): big bidders, and a tax on them
#
# The thesis estimates on FCC Auctions 5, 22, 35 and 58. Only the data of Auction 5 are at hand,
# and it had no big bidders, so a SIMULATED auction stands in for the other three.
#
# Run it as `python incumbents_and_tax.py DATA`, where `DATA/auction5` holds the auction.

# %%
import sys
from pathlib import Path

import bidwave as bw

DATA = Path(sys.argv[1] if len(sys.argv) > 1 and Path(sys.argv[1]).is_dir() else "data")
auction = bw.read_auction(DATA / "auction5")
MODEL = "size + gravity(2)"

# %% [markdown]
# ## The winning packages of Auction 5: Tables 3 and 4

# %%
print(bw.summarize(auction, MODEL))

# %% [markdown]
# ## With and without eligibility restrictions: Tables 5 and 7
#
# The thesis has 13.4 without them, and 1.06 with them.

# %%
estimates = {
    "All swaps": bw.estimate(auction, MODEL),
    "Eligible swaps": bw.estimate(auction, MODEL, eligible_only=True),
}
print(bw.compare(estimates))

# %% [markdown]
# ## The incumbents' term: Table 6
#
# The true coefficients of the simulated auction are 1, 0.2 and 0.1.

# %%
WITH_INCUMBENTS = MODEL + " + incumbent"
simulated = bw.simulate(licenses=200, model=WITH_INCUMBENTS, at=[1, 0.2, 0.1]).auction
short, long = (bw.estimate(simulated, model, subsamples=200) for model in (MODEL, WITH_INCUMBENTS))
print(bw.compare({"Without incumbents": short, "With incumbents": long}))

# %% [markdown]
# ## Stability under a tax on big bidders: equations 13 and 14

# %%
print(long.tax_curve([0, 0.1, 0.25, 0.5, 1]))
