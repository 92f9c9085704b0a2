import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bidwave as bw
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


@pytest.mark.parametrize("sort_keys", [False, True])
def test_version_1_opens_whole(tmp_path, sort_keys):
    stored = json.loads(VERSION_1.read_text())
    (tmp_path / "copy.json").write_text(json.dumps(stored, sort_keys=sort_keys))
    loaded = bw.load_result(tmp_path / "copy.json")
    content = loaded.to_dict()
    assert content == {key: stored[key] for key in content}
    assert list(loaded.beta.index) == ["all", "large", "medium", "small"]
    assert loaded.complementarity.at["small", "high"] == np.inf
    auction = rounds.example(licenses=20, bidders=6)
    with pytest.raises(bw.InputError, match="holds no data"):
        loaded.simulate()
    expected = rounds.simulate(auction, estimate=VERSION_1, draws=2)
    assert bw.load_result(VERSION_1, data=auction).simulate(draws=2) == expected


@pytest.mark.heavy
def test_an_estimate_takes_only_its_own_data(tmp_path):
    auction, path = rounds.example(licenses=12, bidders=5), tmp_path / "estimate.json"
    estimate = rounds.estimate(auction, resamples=0)
    estimate.save(path)
    auction.write(tmp_path / "sale")
    again = bw.load_result(path, data=tmp_path / "sale")
    assert again.simulate(draws=2) == estimate.simulate(draws=2)
    with pytest.raises(bw.InputError, match="other data"):
        bw.load_result(path, data=rounds.example(licenses=12, bidders=5, seed=1))


@pytest.mark.heavy
def test_the_moments_keep_their_numbers_and_warn():
    # The figures are those of version 0.1.0.
    sale = rounds.example(licenses=20, bidders=6)
    found = rounds.estimate(sale, criterion="moments", resamples=5)
    sets = found.complementarity[["beta", "interval_low", "interval_high"]][:2]
    assert sets.to_numpy().ravel() == pytest.approx(
        [27488605, 21534998, 30496523, 25445529, 16393327, 26030439]
    )
    sigma = found.values.query("term == 'sigma'")["coefficient"]
    assert sigma.tolist() == pytest.approx([9926687, 4335906, 9433598])
    simulation = rounds.simulate(sale, estimate=VERSION_1, package_by="region", draws=3)
    for result in (found, simulation):
        assert sum("moments criterion is biased" in warning for warning in result.warnings) == 1
    assert simulation.changes["low"].isna().all()
    assert set(simulation.changes["sign"]) == {"not known"}
    assert simulation.mean.loc["revenue"].tolist() == pytest.approx(
        [1039960061, 1123661005, 1117001948]
    )
