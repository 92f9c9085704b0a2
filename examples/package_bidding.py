# %% [markdown]
# # License complementarity and package bidding
#
# The tables of Xiao and Yuan (2022), numbered as in their working paper. The bids of Auction 73 are
# not among the data, so only the first table uses real data. The rest come from a simulated sale of
# real US markets, where the estimates can be set beside the truth.

# %%
import sys
from pathlib import Path

from bidwave import rounds

DATA = Path(sys.argv[1] if len(sys.argv) > 1 and Path(sys.argv[1]).is_dir() else "data")

# %% [markdown]
# ## Table A3: complementarity within and between markets
#
# With other county data, the paper has 0.415 and 0.003 for cellular markets, and 3.018 and 0.032
# for economic areas.

# %%
print(rounds.index(DATA / "geography/counties.csv", by=["cma", "bea"], where={"continental": 1}))

# %% [markdown]
# ## Tables 1 to 4: the bid history
#
# The sale has one block, so regions stand in for blocks.

# %%
sale = rounds.example()
print(rounds.summary(sale, by="region"))

# %% [markdown]
# ## Tables 5 to 8: beliefs, complementarity, stand-alone values and fit

# %%
estimate = rounds.estimate(sale, resamples=100)
print(estimate)

# %% [markdown]
# The paper's own criterion overstates beta, because the beliefs are estimated.

# %%
moments = rounds.estimate(sale, criterion="moments", resamples=0)
beta = sale.bidders.groupby("type")[["beta"]].first().rename(columns={"beta": "truth"})
print((beta.assign(score=estimate.beta, moments=moments.beta) / 1e6).round())

# %% [markdown]
# ## Tables 9 to 14: exposure, surplus, revenue and concentration
#
# As in the paper, only winners take part, and both bounds on the bidding set are run.

# %%
print(estimate.simulate(package_by="region", bidding_set="both", winners_only=True, draws=20))

# %% [markdown]
# ## Which conclusion is right?
#
# The change from selling regions whole, in millions. The sale's own values give the truth.

# %%
policy = {"design": ["separate", "pure"], "package_by": "region", "draws": 20, "resamples": 0}
for name, source in (("truth", None), ("score", estimate), ("moments", moments)):
    change = rounds.simulate(sale, estimate=source, **policy).changes.loc["pure region", "change"]
    revenue, surplus = change[["revenue", "social_surplus"]] / 1e6
    print(f"{name:<8} revenue {revenue:+7,.0f}   social surplus {surplus:+7,.0f}")
