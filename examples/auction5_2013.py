# %% [markdown]
# # The 2013 estimate for FCC Auction 5
#
# The replication archive of Fox and Bajari (2013) reports a gravity coefficient of 0.322 from
# 13,428 inequalities. Its notebooks compute the objective differently from the equations printed
# in Bajari and Fox (2009). This script builds the rows both ways, and maximises each with bidwave.
#
# Run it as `python auction5_2013.py DATA`, where `DATA/auction5` holds the auction.

# %%
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import bidwave as bw

DATA = Path(sys.argv[1] if len(sys.argv) > 1 and Path(sys.argv[1]).is_dir() else "data")
auction = bw.read_auction(DATA / "auction5").where(continental=1)
licenses, bidders = auction.licenses, auction.bidders
people = licenses["population"].to_numpy(float)
share = people / people.sum()

# %% [markdown]
# ## The swaps
#
# Packages are ranked by their number of licenses, and then by their license numbers. In a swap,
# the winner of license `gives` takes license `takes` for it. Each swap has two such sides.

# %%
packages = licenses.groupby("winner")["license"].agg(lambda ids: sorted(map(int, ids)))
winners = pd.Index(sorted(packages.index, key=lambda name: (len(packages[name]), packages[name])))
owner = winners.get_indexer(licenses["winner"])
holds = np.eye(len(winners))[owner].T

first, second = np.triu_indices(len(owner), 1)
rivals = owner[first] != owner[second]
gives = np.array([first[rivals], second[rivals]])
takes, side = gives[::-1], owner[gives]
before = (holds @ share)[side]
after = before - share[gives] + share[takes]

# %% [markdown]
# ## Eligibility
#
# The notebooks take a package's limit from the row of the bidders table that has the package's
# rank. The printed equations would take that of its winner.

# %%
eligibility = bidders.set_index("bidder")["eligibility"] / people.sum()
own_limit = eligibility[winners].to_numpy()
within_own = (after <= own_limit[side] * (1 + 1e-12)).all(axis=0)
within_rank = after <= eligibility.to_numpy()[side] * (1 + 1e-12)
print(f"By rank: {within_rank.sum():,} one-way and {within_rank.all(axis=0).sum():,} two-way rows")

# %% [markdown]
# ## The entries
#
# As printed, an entry is the change in an index. In the notebooks it is the change in the index
# per person, times the people after the swap. There trips within a license count too, and 1e-6 is
# added to each row. Either way a license with no trips spreads its weight evenly.


# %%
def levels(weights):
    """Each side's index before and after its swap."""
    weights = np.where(weights.any(axis=1, keepdims=True), weights, 1)
    index = share[:, None] * weights / weights.sum(axis=1, keepdims=True)
    pairs, own = index + index.T, np.diag(index)
    ties = holds @ pairs
    level = (ties * holds).sum(axis=1)[side] / 2
    lost = ties[side, gives] - own[gives]
    gained = ties[side, takes] - pairs[gives, takes] + own[takes]
    return level, level - lost + gained


def trips(name):
    table = auction.flows[name].pivot(index="origin", columns="destination", values="trips")
    ids = licenses["license"]
    return table.reindex(index=ids, columns=ids).fillna(0).to_numpy()


km = auction.distances.to_numpy()
weights = {
    "gravity(4)": share / np.where(km > 0, km, np.inf) ** 4,
    "flow(ats)": trips("ats"),
    "flow(air)": trips("air"),
}
notebook = pd.DataFrame({"size": (own_limit[side] * (before - after)).sum(axis=0) + 1e-6})
for term, each in weights.items():
    was, becomes = levels(each)
    notebook[term] = ((was / before - becomes / after) * after).sum(axis=0)

# %% [markdown]
# ## The estimates
#
# Each maximum is proved. The range spans every gravity coefficient that reaches it.

# %%
printed = bw.inequalities(auction, eligible_only=True).to_frame()
two_terms, by_rank = ["size", "gravity(4)"], within_rank.all(axis=0)
problems = {
    "Notebook, eligible by rank": notebook.loc[by_rank, two_terms],
    "  with both flows": notebook[by_rank],
    "Notebook, eligible by winner": notebook.loc[within_own, two_terms],
    "Notebook, all swaps": notebook[two_terms],
    "As printed, eligible by winner": printed,
    "  with 1e-6 added": printed + np.array([1e-6, 0]),
    "As printed, all swaps": bw.inequalities(auction),
}
rows = {}
for name, matrix in problems.items():
    found = bw.maximize(matrix, sign=1)
    low, high = found.ranges.loc["gravity(4)"]
    rows[name] = (found.inequalities, f"{low:.4f} to {high:.4f}", found.share_satisfied)
    assert found.certified
print(pd.DataFrame.from_dict(rows, "index", columns=["rows", "gravity(4)", "share satisfied"]))

# %% [markdown]
# ## The correlations of the indices
#
# Table 4 of Bajari and Fox (2009) has 0.827, 0.564 and 0.354.

# %%
summary = bw.summarize(auction, "gravity(4) + flow(ats) + flow(air)")
per_person = summary.terms.div(summary.packages["population"], axis=0)
print(pd.concat({"as printed": summary.terms.corr(), "per person": per_person.corr()}).round(3))
