import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bidwave import InputError, reverse
from bidwave._core import reverse as core
from bidwave.reverse import _study
from bidwave.reverse._study import Auctioneer
from reverse.definitions import crowded
from reverse.test_run import STATIONS, drawn, run

pytestmark = pytest.mark.heavy

OPTIONS = {"all_markets": True, "strategic": True, "participation": 0.5, "jobs": 1}


@pytest.fixture
def computed(monkeypatch):
    """The units of work that are done in this process."""
    units, work = [], Auctioneer.__call__
    monkeypatch.setattr(Auctioneer, "__call__", lambda self, n: units.append(n) or work(self, n))
    return units


def change(path, statement):
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute(statement)


def test_a_killed_run_resumes_to_the_same_result(tmp_path, computed):
    drawn(3).to_csv(tmp_path / "draws.csv", index=False)
    options = {**OPTIONS, "draws": str(tmp_path / "draws.csv")}
    script = f"""
import os
from bidwave import reverse
from bidwave.reverse._study import Auctioneer
work = Auctioneer.__call__
Auctioneer.__call__ = lambda self, n: os._exit(9) if n == 5 else work(self, n)
reverse.run(*reverse.example(), save={str(tmp_path / "study.db")!r}, **{options!r})
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9
    resumed = run(save=tmp_path / "study.db", **options)
    assert len(computed) == 12 - 5
    whole = run(**options)
    assert (resumed, resumed.to_text()) == (whole, whole.to_text())


def stored_study(nudge=lambda values: values, **options):
    stations = STATIONS[["station", "market", "owner"]]
    stations = stations.assign(
        volume=1000.0, value=nudge([1e4 * (1 + n % 37) + n for n in range(len(stations))])
    )
    return run(stations, market="Alder Bay", strategic=True, jobs=1, **options)


def test_version_1_resumes(tmp_path, computed):
    # Never write this file again: it stands for what users have stored.
    path = shutil.copy(Path(__file__).with_name("study-version-1.db"), tmp_path)
    resumed = stored_study(save=path)
    assert computed == []
    assert resumed.to_dict()["naive"] == stored_study().to_dict()["naive"]


def test_draws_that_another_checker_left_undecided_are_run_again(tmp_path, computed, monkeypatch):
    world, path = crowded(8), tmp_path / "study.db"
    stations = pd.DataFrame({"station": list(world.domains), "volume": 1.0})
    values = pd.concat([stations.assign(draw=n, value=range(n, n + 8)) for n in (1, 2)])
    options = {"constraints": world.write(tmp_path), "draws": values, "jobs": 1}
    with monkeypatch.context() as weaker:
        weaker.setattr(_study, "budget", lambda _: core.Budget(0, 0, 0))
        assert reverse.run(stations, save=path, **options).undecided_share > 0
    assert reverse.run(stations, save=path, **options).undecided_share > 0
    assert len(computed) == 2

    change(path, "DROP TABLE checkers")
    resumed = reverse.run(stations, save=path, **options)
    assert resumed.undecided_share == 0
    assert reverse.run(stations, save=path, **options) == resumed
    assert len(computed) == 4


def test_values_that_differ_in_the_last_bit_resume(tmp_path, computed):
    def elsewhere(values):
        return np.nextafter(values, np.inf)

    stored_study(save=tmp_path / "new.db")
    computed.clear()
    old = shutil.copy(Path(__file__).with_name("study-version-1.db"), tmp_path)
    with pytest.raises(InputError, match="on another processor"):
        stored_study(elsewhere, save=old)
    stored_study(save=old)
    for path in (tmp_path / "new.db", old):
        stored_study(elsewhere, save=path)
        with pytest.raises(InputError, match="other values"):
            stored_study(lambda values: np.add(values, 0.01), save=path)
    assert computed == []


def test_draws_can_be_added_and_damaged_ones_are_run_again(tmp_path, computed):
    path = tmp_path / "study.db"
    run(save=path, draws=drawn(2), **OPTIONS)
    change(path, "UPDATE draws SET record = '{}' WHERE rowid = 1")
    result = run(save=path, draws=drawn(3), **OPTIONS)
    assert run(save=path, draws=drawn(3), **OPTIONS) == result
    assert len(computed) == 8 + 1 + 4
    assert result == run(draws=drawn(3), **OPTIONS)


@pytest.mark.parametrize(
    "other",
    [
        {"channels": "14-20"},
        {"remedy": True},
        {"conflicts": 5},
        {"seed": 1},
        {"across": "113"},
        {"stations": STATIONS.assign(value=STATIONS["value"] + 1)},
        {"stations": STATIONS.assign(owner=None)},
    ],
)
def test_other_inputs_are_refused(tmp_path, other):
    path = tmp_path / "study.db"
    run(save=path, **OPTIONS)
    before = path.read_bytes()
    with pytest.raises(InputError, match="was saved with other"):
        run(save=path, **OPTIONS | other)
    assert path.read_bytes() == before


def test_other_files_are_left_alone(tmp_path):
    (tmp_path / "notes").write_text("my notes")
    (tmp_path / "byte").write_text("x")
    change(tmp_path / "theirs", "CREATE TABLE theirs (x)")
    run(save=tmp_path / "newer")
    change(tmp_path / "newer", "PRAGMA user_version = 2")
    for path in list(tmp_path.iterdir()):
        before = path.read_bytes()
        with pytest.raises(InputError, match="save to another file"):
            run(save=path)
        assert path.read_bytes() == before
