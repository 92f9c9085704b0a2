import pandas as pd
import pytest

from bidwave import reverse

OFF, LOW, HIGH = "Go off-air", "Move to Low-VHF", "Move to High-VHF"
DROP = "Drop out of bidding"


@pytest.fixture(scope="session")
def made():
    return reverse.simulate_bids(markets=12, seed=1)


@pytest.fixture(scope="session")
def fit(made):
    return reverse.fit_bids(made.record, made.stations)


@pytest.fixture
def small_record():
    """Each kind of station once, with a volume of 10, on a clock of 800, 600, 400 and 200."""
    histories = {
        "early": [(OFF, DROP, "")],
        "late": [(OFF, OFF, ""), (OFF, OFF, ""), (OFF, DROP, "")],
        "frozen": [(OFF, OFF, ""), (OFF, OFF, "")],
        "mover": [(OFF, OFF, ""), (OFF, LOW, OFF), (LOW, LOW, ""), (LOW, DROP, "")],
        "refused": [(OFF, OFF, ""), (OFF, HIGH, DROP)],
        "silent": [],
        "moved": [],
        "vhf": [(OFF, OFF, "")],
    }
    bids = [
        (1, number, station, *bid, 3000)
        for station, history in histories.items()
        for number, bid in enumerate(history, 1)
    ]
    options = ["round_held_option", "bid_option", "fallback_option", "bid_option_price"]
    tables = {
        "stations": {
            "facility_id": list(histories),
            "pre_auction_band": ["UHF"] * 7 + ["High-VHF"],
            "volume": 10,
            "off_air_opening_price": [9000] * 7 + [5400],
            "lvhf_opening_price": 6750,
            "hvhf_opening_price": 3600,
        },
        "auction_summary": {
            "stage": 1,
            "clearing_target": 210,
            "round": [1, 2, 3, 4],
            "base_clock_price": [800, 600, 400, 200],
        },
        "bids": pd.DataFrame(bids, columns=["stage", "round", "facility_id", *options]),
        "winning_bids": {
            "facility_id": ["frozen", "moved"],
            "winning_bid_option": [OFF, HIGH],
            "compensation": [1500, 400],
        },
        "statistics": {
            "stage": [1],
            "round": 4,
            "provisionally_winning_count": 2,
            "provisionally_winning_compensation": 1900,
        },
    }
    return {f"reverse-{name}": pd.DataFrame(table) for name, table in tables.items()}
