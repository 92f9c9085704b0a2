import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from bidwave import InputError, reverse
from bidwave.reverse import _run
from reverse.definitions import interchangeable

STATIONS, CONSTRAINTS = reverse.example()


def drawn(count):
    noise = np.random.default_rng(0).lognormal(0, 0.3, (count, len(STATIONS)))
    wide = pd.DataFrame(noise * STATIONS["value"].to_numpy(), columns=STATIONS["station"])
    return wide.set_axis(range(1, count + 1)).rename_axis("draw").stack().reset_index(name="value")


def run(stations=STATIONS, **options):
    return reverse.run(stations, CONSTRAINTS, **options)


@pytest.fixture(scope="module")
def study():
    return run(all_markets=True, strategic=True, draws=drawn(4), follow="Heron", jobs=1)


def test_volume():
    root = np.sqrt(STATIONS["population"] * STATIONS["interference_count"]).to_numpy()
    assert run().stations["volume"].tolist() == pytest.approx(1e6 * root / root.max())
    assert run(volume_scale=17.253).stations["volume"].tolist() == pytest.approx(17.253 * root)
    assert run(STATIONS.assign(volume=root)).stations["volume"].tolist() == root.tolist()


def test_real_volumes_are_reproduced(real_data, tmp_path):
    table = pd.read_csv(real_data / "repacking/stations.csv", dtype={"station": str})
    (tmp_path / "Domain.csv").write_text("".join(f"DOMAIN,{s},14\n" for s in table["station"]))
    (tmp_path / "Interference_Paired.csv").write_text("")
    volumes = reverse.run(table.drop(columns="volume").assign(value=1), tmp_path).stations["volume"]
    uhf = table.query("channel >= 14")
    formula = 16.3976 * np.sqrt(uhf["population"] * uhf["interference_count"])
    assert volumes.tolist() == pytest.approx(formula.tolist(), rel=1e-5)


def test_stations_that_are_left_out_are_reported():
    extra = STATIONS[:1].assign(station="999", value=None)
    table = pd.concat([STATIONS, extra]).assign(channel=[7] + [30] * len(STATIONS))
    result = run(table)
    assert list(result.stations.index) == list(STATIONS["station"][1:])
    assert "1 VHF station" in result.warnings[0]
    assert "999 (row 34)" in result.warnings[1]


def test_a_station_of_no_volume_stays_on_the_air():
    log = run(STATIONS.assign(volume=[0] + [1e6] * 32, value=[0] + [1e6] * 32)).log()
    assert log.loc[0, ["station", "event"]].tolist() == ["101", "stayed out"]


def test_a_region_is_every_market_that_touches_the_focal_one(tmp_path):
    world = interchangeable("ab", [14])
    world.domains |= {name: [14] for name in "cde"}
    world.ban("c", 14, "d", 14)
    world.ban("a", 15, "e", 15)
    table = pd.DataFrame(
        {"station": list("abcde"), "market": list("XYYZW"), "volume": 1, "value": 1}
    )
    regions = {
        market: "".join(
            sorted(reverse.run(table, world.write(tmp_path), market=market).log().station)
        )
        for market in "XYW"
    }
    assert regions == {"X": "abc", "Y": "abcd", "W": "e"}


def test_a_study_is_the_sum_of_its_parts(study):
    values, total = drawn(4), 0
    for draw, market in study.auctions[["draw", "market"]].to_numpy():
        table = STATIONS.assign(value=values.query(f"draw == {draw}")["value"].to_numpy())
        alone = run(table, market=market, strategic=True, jobs=1)
        assert alone.equilibria().equals(study.equilibria(market=market, draw=draw))
        total += alone.totals / 4
    assert study.totals.tolist() == pytest.approx(total.tolist())
    for frame in (study.stations, study.owners, study.markets):
        sums = frame[["payout", "strategic_payout"]].sum()
        assert sums.tolist() == pytest.approx(total[["naive", "mean"]].tolist())


@pytest.mark.parametrize("threshold", [0, 1000], ids=["processes", "threads"])
@pytest.mark.heavy
def test_any_number_of_jobs_gives_the_same_answer(study, monkeypatch, threshold):
    monkeypatch.setattr(_run, "_STATIONS_FOR_PROCESSES", threshold)
    assert run(all_markets=True, strategic=True, draws=drawn(4), jobs=2) == study


def test_partial_participation():
    table = STATIONS.assign(participates=["no"] + [""] * 32)
    result = run(table, participation=0.5, draws=drawn(4), seed=3)
    full = run(draws=drawn(4))
    assert result.auctions["full_participation"].equals(full.auctions["naive"].rename(None))
    optional, groups = set(STATIONS.query("commercial == 0")["station"]), set()
    for draw in range(1, 5):
        log = result.log(draw=draw)
        absent = frozenset(log["station"][log["bid"].isna()])
        assert (absent - optional, len(absent & optional)) == ({"101"}, (len(optional) + 1) // 2)
        groups.add(absent)
    assert len(groups) > 1
    fewer = run(table, participation=0.5, draws=drawn(2), seed=3)
    assert fewer.auctions.equals(result.auctions[:2])
    limited = result.auctions.query("not failed")["naive"].mean()
    assert result._tables()[1].rows[0][3] == f"{limited / 1e6:,.2f}"


def test_profit_counts_a_purchase_price():
    heron = STATIONS["owner"] == "Heron"
    result = run(STATIONS.assign(purchase_price=np.where(heron, 5e6, np.nan)), follow="Heron")
    own = result.owners.loc["Heron"]
    profit = own["payout"] + own["value"] - own["value_sold"] - 3 * 5e6
    (table,) = (table for table in result._tables() if table.title.startswith("Owners"))
    assert table.rows == [["Heron", "3", f"{own['payout'] / 1e6:.2f}", f"{profit / 1e6:.2f}"]]


def test_every_format_keeps_text_as_text():
    result = run(STATIONS.replace({"owner": {"Heron": "=<b>$x_{&"}}), strategic=True, remedy=True)
    assert "=<b>$x_{&" in result.to_text()
    assert "'=<b>" in result.to_csv()
    assert r"\$x\_\{\&" in result.to_latex()
    assert "<b>" not in result._repr_html_() + result.to_markdown()
    assert pickle.loads(pickle.dumps(result)) == result


def test_plots(study):
    where = {"market": "Alder Bay", "draw": 2, "equilibrium": 1}
    heights = [bar.get_height() for bar in study.plot(**where).containers[1]]
    assert 1e6 * sum(heights) == pytest.approx(study.equilibria(draw=2)["total"][1])
    points = sum(len(marks.get_offsets()) for marks in study.plot_map(**where).collections)
    assert points == len(study.log(**where))
    plt.close("all")
    with pytest.raises(InputError, match="a map needs"):
        run(STATIONS.drop(columns="latitude")).plot_map()


def test_the_typical_equilibrium_is_drawn_beside_naive_bidding(study):
    totals = study.equilibria().query("not failed")["total"]
    number = (totals - totals.mean()).abs().idxmin()
    ax = study.plot(equilibrium="typical")
    assert f"equilibrium {number} of" in ax.get_title("left")
    assert 1e6 * sum(bar.get_height() for bar in ax.containers[1]) == pytest.approx(totals[number])
    naive = sum(line[0, 1] for line in ax.collections[0].get_segments())
    assert 1e6 * naive == pytest.approx(study.log(equilibrium=0).query("focal")["payout"].sum())
    assert "naive bidding" in run().plot(equilibrium="typical").get_title("left")
    plt.close("all")


def test_compare(study):
    naive = run(all_markets=True, draws=drawn(4))
    comparison = reverse.compare({"Base": study, "Naive": naive})
    assert comparison.totals.loc["Base"].tolist() == study.totals.tolist()
    assert comparison.to_dict()["totals"]["Naive"]["mean"] is None
    assert f"{study.totals['mean'] / 1e6:,.2f}" in comparison.to_text()
    with pytest.raises(InputError, match="must map names"):
        reverse.compare([study])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stations": STATIONS.assign(owner="one"), "strategic": True}, "8,589,934,591 strategy"),
        ({"market": "alder bay", "strategic": True, "max_profiles": 62}, "has 63 strategy"),
        ({"market": "Alder Bey"}, 'did you mean "Alder Bay"'),
        ({"market": "Alder Bay", "all_markets": True}, "either"),
        ({"stations": STATIONS.drop(columns="market"), "market": "x"}, 'needs a column "market"'),
        ({"across": "113"}, "needs a focal market"),
        ({"market": "Alder Bay", "across": "114"}, "adds nothing"),
        ({"market": "Alder Bay", "across": "nobody"}, "neither a station nor an owner"),
        ({"follow": "Herron"}, 'did you mean "Heron"'),
        ({"stations": STATIONS.drop(columns="population")}, 'needs a column "volume"'),
        ({"stations": STATIONS.assign(value=-1)}, 'row 1, column "value": "-1" is negative'),
        ({"stations": STATIONS.assign(station="101")}, "repeated from row 1"),
        ({"stations": STATIONS.assign(station=range(33))}, "no station of"),
        ({"stations": STATIONS[:0]}, "has no stations"),
        ({"stations": STATIONS.assign(commercial="maybe")}, "must be 1"),
        ({"stations": STATIONS.assign(commercial=1), "participation": 0.5}, "there are none"),
        ({"participation": 50}, "at most 1"),
        ({"draws": drawn(2)[:-1]}, 'draw "2" has no value for 1 station: 133'),
        ({"draws": drawn(2).assign(draw=1)}, "repeated"),
        ({"draws": 0}, "draws must be"),
        ({"opening_price": 0}, "above 0"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(InputError, match=message):
        run(**options)
