# %% [markdown]
# # From an FCC download to a policy answer
#
# What would a cap on the number of licenses have done to FCC Auction 113?
#
# Run it as `python fcc_to_policy.py DATA`. `DATA/fcc-exports/auction113` holds the results and the
# markets, as downloaded, and `DATA/geography/counties.csv` each county's place and markets.

# %%
import sys
from pathlib import Path

import bidwave as bw

DATA = Path(sys.argv[1] if len(sys.argv) > 1 and Path(sys.argv[1]).is_dir() else "data")

# %% [markdown]
# ## Import
#
# The FCC's files have no coordinates, so the counties supply them.

# %%
auction = bw.import_fcc(
    DATA / "fcc-exports/auction113", DATA / "geography/counties.csv", skip_unlocated=True
).weighted("bandwidth")
print(auction)

# %% [markdown]
# ## Estimate
#
# The download has no eligibility, so the model has no `size`. It asks whether bidders wanted one
# block in many markets, and whether those had to be near each other. Seven winners cannot settle
# much, so we assume that neither is a drawback: both coefficients are at least zero.

# %%
model = "same(block) + gravity(2, min_km=10, per=block)"
result = bw.estimate(auction, model, sign=1, bounds=(0, 100), subsamples=200)
print(result)

# %% [markdown]
# ## Cap each bidder at 40 licenses
#
# Read the change in surplus with its interval, and then the warnings.

# %%
print(result.counterfactual(cap_licenses=40, swaps=0))
