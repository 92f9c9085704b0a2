# %% [markdown]
# # Auctioning the digital dividend
#
# Daglish, Ho and Sağlam study a clock auction of nine units of spectrum to three firms, which then
# compete for customers. This script solves their scenarios (Tables 3 to 5) and finds their optimal
# caps (Tables 6 to 8). It needs no data.

# %%
import pandas as pd

from bidwave import clock

# %% [markdown]
# ## Tables 3 to 5: how the auction ends
#
# In scenarios 0 to 3 all firms are incumbents, and that many of them have high costs. Firm 1 is an
# entrant in scenarios 4 and 5, and so is firm 2 in scenarios 6 to 8. These are the paper's
# "Average" lines. It leaves ties open, and scenarios 4 and 5 differ from its figures.

# %%
equilibria = {scenario: clock.solve(clock.example(scenario)) for scenario in range(9)}
names = {
    **{f"units_{firm}": f"B{firm}" for firm in "123"},
    "price": "price",
    **{f"output_high_{firm}": f"Q{firm}" for firm in "123"},
    "price_high": "high price",
    "total_surplus": "surplus",
    "revenue": "revenue",
}
averages = pd.DataFrame({scenario: result.mean for scenario, result in equilibria.items()}).T
averages = averages[list(names)].rename(columns=names).rename_axis(columns="scenario")
print("Tables 3 to 5: average units (B), outputs of the high product (Q) and prices")
print(averages.round(2).to_string())

# %% [markdown]
# Each scenario also has its full list of outcomes. In scenario 2 the two inefficient firms hold up
# the auction: it ends at a price of 0, and the efficient firm wins one unit.

# %%
print(equilibria[2])

# %% [markdown]
# ## Tables 6 to 8: the best caps
#
# The regulator knows only each firm's chance of low costs, which heads each column. The rows that
# the paper labels with a sigma are variances. The last row, which the paper lacks, is what the
# caps add to the regulator's objective.

# %%
TABLES = {
    "Table 6: three incumbents": (
        0,
        [(0.5, 0.5, 0.5), (0.1, 0.5, 0.5), (0.9, 0.5, 0.5), (0.5, 0.1, 0.1), (0.5, 0.9, 0.9)],
    ),
    "Table 7: one entrant": (4, [(0.1, 1, 1), (0.5, 1, 1), (0.9, 1, 1)]),
    "Table 8: two entrants": (
        6,
        [(0.5, 0.5, 1), (0.1, 0.5, 1), (0.9, 0.5, 1), (0.1, 0.1, 1), (0.9, 0.9, 1)],
    ),
}


def column(best: clock.OptimalCaps) -> dict[str, str]:
    """The first of the optimal caps with its moments, and any that tie with it."""
    first, *tied = ("".join(map(str, caps)) for caps in best.optimal)
    moments = best.to_frame().iloc[0].filter(regex="mean|variance")
    return {
        "caps": first,
        "tied with": " ".join(tied),
        **{name.replace("_", " "): f"{round(value, 2) + 0:.2f}" for name, value in moments.items()},
        "gain over no caps": f"{best.gain:.2f}",
    }


for title, (scenario, beliefs) in TABLES.items():
    columns = {
        "/".join(map(str, chances)): column(
            clock.optimal_caps(clock.example(scenario, efficient=chances))
        )
        for chances in beliefs
    }
    print(f"\n{title}\n{pd.DataFrame(columns).to_string()}")
