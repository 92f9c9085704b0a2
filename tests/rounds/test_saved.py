import json
from pathlib import Path

import pandas as pd

from bidwave import rounds
from bidwave.rounds._saved import open_estimate

# Never write this file again: it stands for what users have stored.
VERSION_1 = Path(__file__).with_name("estimate-version-1.json")


def test_version_1_opens_and_feeds_a_simulation():
    stored, opened = json.loads(VERSION_1.read_text()), open_estimate(VERSION_1)
    assert opened.beta == stored["beta"]
    assert opened.distributions.equals(pd.DataFrame(stored["distributions"]))
    assert opened.beliefs.equals(pd.DataFrame(stored["beliefs"]))
    auction = rounds.example(licenses=20, bidders=6)
    assert rounds.simulate(auction, estimate=VERSION_1, draws=2).mean.loc["revenue"].min() > 0
