import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bidwave as bw
from bidwave import reverse
from bidwave.data._reading import Reading
from bidwave.reverse._bids._bounds import value_bounds
from bidwave.reverse._bids._record import read_record

pytestmark = pytest.mark.heavy


def test_the_real_bids_give_the_reference_counts_and_regression(real_data):
    fit = reverse.fit_bids(real_data / "auction1001", real_data / "repacking/stations.csv")
    content = fit.to_dict()
    counts = [content[key] for key in ("stations", "exits", "participants", "uhf_stations")]
    assert counts == [657, 314, 930, 1710]
    assert round(content["median_exit"] / 1e6, 1) == 24.4
    assert fit.coefficients.round(4).to_dict() == {"constant": 15.5817, "log_population": 0.8908}
    assert (round(fit.sigma, 4), round(fit.log_likelihood, 3)) == (1.8532, -1385.131)
    assert fit.rounds["actual"].sum() == 314
    assert "--participation" in fit.warnings[-1]


def test_each_kind_of_bid_bounds_a_value(small_record):
    bounds = value_bounds(read_record(small_record, Reading()))
    assert bounds[["low", "high"]].T.to_dict("list") == {
        "early": [8000, 9000],
        "late": [4000, 6000],
        "frozen": [0, 6000],
        "mover": [0, 6000],
        "refused": [0, 8000],
        "silent": [0, 9000],
        "moved": [0, 9000],
        "vhf": [0, 3000],
    }
    assert bounds["paid"].dropna().to_dict() == {"frozen": 1500}
    assert list(bounds.index[bounds["exited"]]) == ["early", "late"]
    assert list(bounds.index[~bounds["bid"]]) == ["silent", "moved", "vhf"]


@pytest.mark.parametrize("participation", [False, True])
def test_estimates_and_errors_are_those_of_the_written_likelihood(made, participation):
    fit = reverse.fit_bids(made.record, made.stations, participation=participation)
    rows = fit.bounds.query("bid")

    def loss(point):
        median = np.exp(point[0]) * (rows["population"].to_numpy() / 1e6) ** point[1]
        ends = rows[["low", "high"]].assign(top=900 * rows["volume"]).to_numpy().T
        low, high, top = stats.lognorm.cdf(ends, point[2], scale=median)
        return -np.log((high - low) / (top if participation else 1)).sum()

    found = fit.estimates.loc["value"]
    best = optimize.minimize(loss, [15, 1, 1], method="Nelder-Mead", options={"xatol": 1e-5})
    np.testing.assert_allclose(found["estimate"], best.x, atol=1e-3)
    assert fit.log_likelihood == pytest.approx(-best.fun)
    x, steps = best.x, 1e-3 * np.eye(3)
    hessian = [
        [loss(x + a + b) - loss(x + a - b) - loss(x - a + b) + loss(x - a - b) for a in steps]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(np.array(hessian) / 4e-6)))
    np.testing.assert_allclose(found["standard_error"], errors, rtol=1e-2)


def test_known_parameters_are_recovered_where_many_are_priced_out():
    truth = {"constant": 17, "commercial": 0.6, "log_market_size": -0.4, "chain": 0.5, "sigma": 1.5}
    made = reverse.simulate_bids(markets=200, truth=truth)
    terms = "commercial, market-size + chain"
    fit = reverse.fit_bids(made.record, made.stations, terms=terms, participation=True)
    known = pd.concat({"value": made.truth, "participation": made.participation})
    gaps = fit.estimates["estimate"] - known.reindex(fit.estimates.index, fill_value=0)
    assert (gaps.abs() < 3 * fit.estimates["standard_error"]).all()
    assert fit.standard_errors.max() < 0.35
    assert not fit.warnings

    plain = reverse.fit_bids(made.record, made.stations, terms=terms)
    assert plain.sigma < 1.5 - 3 * plain.standard_errors["sigma"]
    assert "--participation" in plain.warnings[0]


def test_the_default_recovers_known_parameters_and_predicts_the_exits():
    made = reverse.simulate_bids(markets=120, seed=2)
    fit = reverse.fit_bids(made.record, made.stations)
    found = fit.estimates.loc["value"]
    assert ((found["estimate"] - made.truth[found.index]).abs() < 3 * found["standard_error"]).all()
    assert found["standard_error"].max() < 0.08
    assert fit.rounds["predicted"].sum() == pytest.approx(fit.exits, rel=0.05)
    bounds = fit.bounds.loc[made.values.index]
    assert made.values.between(bounds["low"], np.fmin(bounds["high"], bounds["paid"])).all()


def test_copies_of_a_station_under_one_owner_add_nothing_to_clustered_errors(made):
    def doubled(table, column):
        return pd.concat([table, table.assign(**{column: table[column] + "b"})])

    record = {
        name: doubled(table, "facility_id") if "facility_id" in table else table
        for name, table in made.record.items()
    }
    stations = doubled(made.stations.assign(owner=made.stations["station"]), "station")
    found = reverse.fit_bids(record, stations).estimates
    ratios = found["clustered_error"] / found["standard_error"]
    np.testing.assert_allclose(ratios, np.sqrt(2), rtol=0.25)


@pytest.mark.parametrize("name", ["reverse-bids", "reverse-stations", "reverse-auction_summary"])
def test_a_missing_file_is_named(made, name, tmp_path, refused):
    made.write(tmp_path / "made")
    folder = tmp_path / "made/record"
    (folder / f"{name}.csv").unlink()
    stations = tmp_path / "made/stations.csv"
    assert f"has no {name}.csv" in refused("reverse", "fit-bids", folder, "--stations", stations)


@pytest.mark.parametrize(
    ("table", "column", "cell", "message"),
    [
        ("stations", "volume", None, 'row 1, column "volume": station "early" has no volume'),
        ("stations", "volume", 0, 'station "early" has no volume'),
        ("stations", "facility_id", "other", 'station "early" has no volume, as it is not in'),
        ("bids", "bid_option", "Sell", '"Sell" must be one of Go off-air'),
        ("bids", "round", 9, "round 9 of stage 1 has no clock price"),
        ("auction_summary", "base_clock_price", 500, "must fall in each round"),
        ("winning_bids", "facility_id", "other", '"other" is not in'),
    ],
)
def test_a_faulty_record_is_refused(small_record, table, column, cell, message):
    frame = small_record[f"reverse-{table}"].astype(object)
    frame.loc[0, column] = cell
    with pytest.raises(bw.InputError, match=message):
        read_record(small_record | {f"reverse-{table}": frame}, Reading())


def test_a_model_that_cannot_be_fitted_is_refused(made, fit):
    stations, bounds = made.stations, fit.bounds.reset_index()
    for table, options, message in [
        (stations, {"terms": "chains"}, 'did you mean "chain"'),
        (stations.drop(columns="owner"), {"terms": ["chain"]}, 'needs a column "owner"'),
        (stations.assign(commercial=1), {"terms": "commercial"}, "the same for all"),
        (stations.assign(commercial=bounds["exited"]), {"terms": "commercial"}, "no maximum"),
        (stations.assign(population=0), {}, "no population above 0"),
        (stations[:8], {}, "needs at least 10"),
        (stations.assign(station="x" + stations["station"]), {}, "is in the FCC's record"),
        (stations[bounds["took_part"]], {"participation": True}, "needs the others too"),
    ]:
        with pytest.raises(bw.InputError, match=message):
            reverse.fit_bids(made.record, table, **options)
