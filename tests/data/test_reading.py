"""The same auction in every form that people have it."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

import bidwave as bw

pytestmark = pytest.mark.heavy

LICENSES = [
    ["license", "name", "population", "latitude", "longitude", "winner", "price"],
    ["1", "San José, CA", "1894943", "37.3394", "-121.895", "007", "1250000.5"],
    ["2", "Cañon City", "16400", "38.441", "-105.2425", "NA", "8200"],
    ["3", "Coeur d'Alène", "49122", "47.6777", "-116.7805", "12", "31000"],
    ["4", "Reno", "241445", "39.5296", "-119.8138", "", ""],
    ["10", "Boise", "235684", "43.6135", "-116.2035", "12", "150000"],
]
BIDDERS = [
    ["bidder", "name", "eligibility"],
    ["007", "Müller & Söhne", "2500000"],
    ["12", "Télécom", "422222"],
    ["NA", "North American", "20000"],
]
NUMERIC = {"population", "latitude", "longitude", "price", "eligibility"}


def text(rows, delimiter=",", ending="\n", **options):
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter, lineterminator=ending, **options).writerows(rows)
    return out.getvalue()


def frame(rows):
    table = pd.DataFrame(rows[1:], columns=rows[0], dtype=object)
    return table.assign(**{name: pd.to_numeric(table[name]) for name in NUMERIC & set(table)})


def numbers(rows, write, columns=NUMERIC):
    return [rows[0]] + [
        [
            write(cell) if cell and name in columns else cell
            for name, cell in zip(rows[0], row, strict=True)
        ]
        for row in rows[1:]
    ]


def grouped(cell, group=",", point="."):
    whole, _, fraction = cell.partition(".")
    return f"{int(whole):,}".replace(",", group) + (point + fraction if fraction else "")


def headed(rows, **names):
    return [[names.get(name, name) for name in rows[0]], *rows[1:]]


def write(
    folder, form=lambda rows: text(rows).encode(), licenses=LICENSES, bidders=BIDDERS, **others
):
    for name, rows in {"licenses": licenses, "bidders": bidders, **others}.items():
        (folder / f"{name}.csv").write_bytes(form(rows))
    return folder


CLEAN = bw.Auction(frame(LICENSES), frame(BIDDERS))


def assert_clean(auction):
    pd.testing.assert_frame_equal(auction.licenses, CLEAN.licenses)
    pd.testing.assert_frame_equal(auction.bidders, CLEAN.bidders)
    assert auction._fingerprint == CLEAN._fingerprint


def test_the_clean_auction():
    licenses = CLEAN.licenses
    assert licenses["license"].tolist() == ["1", "2", "3", "4", "10"]
    assert licenses["winner"].tolist() == ["007", "NA", "12", None, "12"]
    assert licenses["population"].tolist() == [1894943, 16400, 49122, 241445, 235684]
    assert licenses.at[0, "name"] == "San José, CA"


FORMS = {
    **{
        encoding: lambda rows, encoding=encoding: text(rows).encode(encoding)
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "semicolons": lambda rows: text(rows, ";"),
    "tabs": lambda rows: text(rows, "\t"),
    "CRLF": lambda rows: text(rows, ending="\r\n"),
    "CR": lambda rows: text(rows, ending="\r"),
    "doubled CR": lambda rows: text(rows, ending="\r\r\n"),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "decimal commas": lambda rows: text(numbers(rows, lambda c: c.replace(".", ",")), ";"),
    "quoted decimal commas": lambda rows: text(numbers(rows, lambda c: c.replace(".", ","))),
    "thousands": lambda rows: text(numbers(rows, grouped)),
    "German": lambda rows: text(numbers(rows, lambda c: grouped(c, ".", ",")), ";"),
    "French": lambda rows: text(numbers(rows, lambda c: grouped(c, "\u202f", ",")), ";"),
    "Swiss": lambda rows: text(numbers(rows, lambda c: grouped(c, "'"))),
    "dollars": lambda rows: text(numbers(rows, lambda c: "$" + grouped(c), {"price"})),
    "euros": lambda rows: text(
        numbers(rows, lambda c: grouped(c, ".", ",") + "\xa0€", {"price"}), ";"
    ),
    "true minus": lambda rows: text(numbers(rows, lambda c: c.replace("-", "\u2212"))),
    "loud headers": lambda rows: text([[f" {name.upper()} " for name in rows[0]], *rows[1:]]),
    "short headers": lambda rows: text(
        headed(rows, license="Licence", latitude="lat", longitude="Lon", population="POP")
    ),
    "title": lambda rows: text([["Auction 5, final results"], [], ["As of", "May 1996"], *rows]),
    "sep line": lambda rows: "sep=;\n" + text(rows, ";"),
    "footnote": lambda rows: text([*rows, [], ["Source: FCC, 1996"]]),
    "empty rows and columns": lambda rows: text(
        [[""] * 9, *(["", r[0], "", *r[1:], ""] for r in rows), [], [""] * 9]
    ),
    "padded": lambda rows: text([[f" {cell}\xa0" for cell in row] for row in rows]),
    "ids as floats": lambda rows: text(
        numbers(rows, lambda c: c + ".0" * (c[0] in "123456789"), {"license", "winner"})
    ),
    "zeros dropped": lambda rows: text(numbers(rows, lambda c: c.lstrip("0"), {"winner"})),
    "reversed": lambda rows: text([row[::-1] for row in (rows[0], *rows[:0:-1])]),
    "decomposed accents": lambda rows: text(rows).replace("é", "e\u0301"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_forms(tmp_path, form):
    def to_bytes(rows):
        content = FORMS[form](rows)
        return content if isinstance(content, bytes) else content.encode()

    assert_clean(bw.read_auction(write(tmp_path, to_bytes)))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Санкт-Петербург", "Новосибирск", "Екатеринбург", "Нижний Новгород"]),
        ("cp1250", ["Łódź", "Wrocław", "Gdańsk", "Białystok", "Częstochowa"]),
        ("utf-8", ["東京", "القاهرة", "Αθήνα", "서울", "मुंबई"]),
    ],
)
def test_other_scripts(tmp_path, encoding, names):
    rows = [
        LICENSES[0],
        *([r[0], name, *r[2:]] for r, name in zip(LICENSES[1:], names, strict=True)),
    ]
    (write(tmp_path) / "licenses.csv").write_bytes(text(rows).encode(encoding))
    auction = bw.read_auction(tmp_path)
    assert auction.licenses["name"].tolist() == names
    assert any(encoding in warning for warning in auction.warnings) == (encoding != "utf-8")
    assert bw.read_auction(tmp_path, encoding=encoding).warnings == ()


@pytest.mark.parametrize("kind", ["xlsx", "dta", "parquet"])
def test_other_formats_and_file_names(tmp_path, kind):
    for name, rows in ((" Licences ", LICENSES), ("BIDDERS", BIDDERS)):
        table, path = frame(rows), tmp_path / f"{name}.{kind}"
        if kind == "dta":
            table.to_stata(path, write_index=False, version=118)
        elif kind == "xlsx":
            table.to_excel(path, index=False, startrow=2, startcol=1)
        else:
            table.to_parquet(path)
        path.rename(path.with_suffix(path.suffix.upper()))
    assert_clean(bw.read_auction(tmp_path))


KM = CLEAN.distances.round(1)
TRIPS = pd.DataFrame({"origin": [1, 3, 1], "destination": [10, 2, 10], "trips": [5, 7, 1]})


def test_one_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "auction.xlsx") as book:
        frame(LICENSES).astype({"license": int}).to_excel(book, sheet_name="Licences", index=False)
        frame(BIDDERS).to_excel(book, sheet_name="bidders ", index=False)
        KM.to_excel(book, sheet_name="Distances")
        TRIPS.to_excel(book, sheet_name="flows Air", index=False)
    auction = bw.read_auction(tmp_path / "auction.xlsx")
    pd.testing.assert_frame_equal(auction.licenses, CLEAN.licenses)
    pd.testing.assert_frame_equal(auction.distances, KM)
    assert auction.flows["air"]["trips"].sum() == 13


def test_dataframes_as_pandas_reads_them():
    licenses = frame(LICENSES).assign(
        license=[1.0, 2, 3, 4, 10], winner=[7.0, "NA", 12, np.nan, 12.0]
    )
    assert_clean(bw.Auction(licenses.set_index("license"), frame(BIDDERS).convert_dtypes()))


def test_matrices_and_flows_are_matched_by_id(tmp_path):
    expected = bw.Auction(frame(LICENSES), frame(BIDDERS), distances=KM, flows={"air": TRIPS})
    (write(tmp_path) / "Flows").mkdir()
    KM.iloc[[3, 0, 4, 2, 1], ::-1].to_csv(tmp_path / "distances.csv", sep=";", decimal=",")
    TRIPS.iloc[::-1, ::-1].to_csv(tmp_path / "Flows/AIR.csv", index=False)
    auction = bw.read_auction(tmp_path)
    assert auction._fingerprint == expected._fingerprint
    assert "distances table" in repr(auction)


def test_what_is_written_reads_back(tmp_path):
    licenses = frame(LICENSES).assign(
        name=["=1+1", "-x", 'a "b"\nc', "@d", None], share=[1.234, 5.678, 9.001, 2.345, 3.456]
    )
    auction = bw.Auction(licenses, frame(BIDDERS), distances=KM, flows={"air": TRIPS})
    auction.write(tmp_path)
    assert ",'=1+1," in (tmp_path / "licenses.csv").read_text()
    assert bw.read_auction(tmp_path)._fingerprint == auction._fingerprint
    with pytest.raises(bw.InputError, match="already exists"):
        auction.write(tmp_path)


def test_any_other_header_can_be_mapped(tmp_path):
    write(tmp_path, licenses=headed(LICENSES, population="pop90"))
    with pytest.raises(bw.InputError, match="--column population=HEADER"):
        bw.read_auction(tmp_path)
    assert_clean(bw.read_auction(tmp_path, columns={"population": "POP90"}))
    with pytest.raises(bw.InputError, match="pop80"):
        bw.read_auction(tmp_path, columns={"population": "pop80"})


@pytest.mark.parametrize(
    ("cell", "by_point", "by_comma"), [("1,234", 1234, 1.234), ("1.234", 1.234, 1234)]
)
def test_an_ambiguous_number_is_never_guessed_silently(tmp_path, cell, by_point, by_comma):
    write(
        tmp_path,
        lambda rows: text(rows, ";").encode(),
        bidders=changed(BIDDERS, 2, "eligibility", cell),
    )
    with pytest.raises(
        bw.InputError, match=f'row 3, column "eligibility": "{cell}" is ambiguous.*--decimal'
    ):
        bw.read_auction(tmp_path)
    for decimal, value in ((".", by_point), (",", by_comma)):
        assert bw.read_auction(tmp_path, decimal=decimal).bidders.at[1, "eligibility"] == value
    write(tmp_path, licenses=changed(LICENSES, 2, "population", cell))
    assert f'"{cell}" was read as {by_point}' in bw.read_auction(tmp_path).warnings[0]


def changed(rows, row, column, value):
    rows = [list(each) for each in rows]
    rows[row][rows[0].index(column)] = value
    return rows


def matrix(table):
    return list(csv.reader(io.StringIO(table.to_csv())))


FAULTS = [
    (
        {"licenses": changed(LICENSES, 1, "winner", "O07")},
        'licenses.csv, row 2, column "winner": winner "O07" is not in bidders.csv',
    ),
    ({"licenses": changed(LICENSES, 3, "winner", "122")}, r'did you mean "12"\?'),
    (
        {"licenses": changed(LICENSES, 3, "license", "1.0")},
        'row 4, column "license": "1" is repeated from row 2',
    ),
    ({"licenses": changed(LICENSES, 3, "license", "")}, 'row 4, column "license": is empty'),
    (
        {"licenses": changed(LICENSES, 2, "population", "-5")},
        'row 3, column "population": "-5" is negative',
    ),
    ({"licenses": changed(LICENSES, 2, "population", "inf")}, '"inf" is not a finite number'),
    ({"licenses": changed(LICENSES, 2, "population", "1e999")}, "not a finite number"),
    ({"licenses": changed(LICENSES, 2, "population", "NaN")}, "not a finite number"),
    ({"licenses": changed(LICENSES, 2, "population", "12,34,5")}, "not a finite number"),
    ({"licenses": changed(LICENSES, 2, "price", "ten")}, 'column "price": "ten"'),
    ({"licenses": changed(LICENSES, 2, "latitude", "38,44")}, "another decimal mark"),
    ({"licenses": changed(LICENSES, 2, "latitude", "95")}, "latitude 95 is impossible"),
    ({"licenses": changed(LICENSES, 2, "longitude", "200")}, "longitude 200 is impossible"),
    (
        {"licenses": headed(LICENSES, latitude="longitude", longitude="latitude")},
        "exchanged.*swap the two headers",
    ),
    (
        {"licenses": headed(LICENSES, price="pop")},
        '"population" and "pop" both stand for population',
    ),
    ({"licenses": headed(LICENSES, winner="winer")}, 'no column "winner" .did you mean "winer"'),
    ({"licenses": headed(LICENSES, latitude="y")}, 'no column "latitude"'),
    (
        {"licenses": [*LICENSES, ["Total", "", "2437594", "", "", "", ""]]},
        "row 7: this looks like a totals row; delete it$",
    ),
    ({"licenses": [*LICENSES, ["", "", "2437594", "", "", "", ""]]}, "totals row"),
    (
        {"licenses": [*LICENSES, ["11", "Provo", "UT", "1", "40", "-111", "12", "5"]]},
        "row 7: has more cells",
    ),
    ({"licenses": LICENSES[:1]}, "no licenses"),
    ({"licenses": []}, "licenses.csv is empty"),
    ({"bidders": [*BIDDERS, BIDDERS[1]]}, "bidders.csv, row 5.*repeated"),
    ({"bidders": [*BIDDERS, ["99", "Total", "2942222"]]}, "totals row"),
    ({"distances": matrix(KM + np.tri(5))}, 'not symmetric: license "1" to "2"'),
    ({"distances": matrix(KM.iloc[:4])}, 'incomplete: it has no row for license "10"'),
    (
        {"distances": matrix(KM.where(np.tri(5) > 0))},
        'row 2, column "2": is empty, so the matrix is incomplete',
    ),
    ({"distances": matrix(-KM)}, "negative"),
    ({"bids": [["bidder", "license"], ["12", "99"]]}, 'license "99" is not in licenses.csv'),
    (
        {"flows_air": [["origin", "destination", "trips"], ["1", "2", "1"], ["1", "x", "1"]]},
        'row 3, column "destination": "x" is not a license',
    ),
    ({"licences": LICENSES}, "could each be the licenses table"),
]


@pytest.mark.parametrize(("tables", "message"), FAULTS)
def test_faults_are_named(tmp_path, tables, message):
    with pytest.raises(bw.InputError, match=message):
        bw.read_auction(write(tmp_path, **tables))


def test_an_unclosed_quote_swallows_no_rows(tmp_path):
    path = write(tmp_path) / "licenses.csv"
    path.write_text(path.read_text().replace("Reno", '"Reno'))
    with pytest.raises(bw.InputError, match="row 5: a quotation mark is not closed"):
        bw.read_auction(tmp_path)


def test_a_firm_may_be_called_total(tmp_path):
    write(tmp_path, bidders=[*BIDDERS, ["99", "Total Wireless", "5"]])
    assert len(bw.read_auction(tmp_path).bidders) == 4


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"bidders": changed(BIDDERS, 2, "eligibility", "1000")},
            'above its eligibility; bidder "12" holds 284,806',
        ),
        ({"bidders": BIDDERS[:3]}, 'winner "NA" taken as unsold'),
        ({"licenses": [*LICENSES[:-1], LICENSES[-1][:5]]}, "fewer cells"),
        (
            {
                "flows_air": [
                    ["from", "to", "trips"],
                    ["1", "2", "1"],
                    ["1", "77", "1"],
                    ["77", "2", "1"],
                ]
            },
            '"77" is not a license',
        ),
    ],
)
def test_doubts_are_warnings(tmp_path, tables, message):
    (warning,) = bw.read_auction(write(tmp_path, **tables)).warnings
    assert message in warning


def test_check_lists_every_problem(tmp_path):
    licenses = changed(changed(LICENSES, 1, "winner", "X"), 2, "population", "-1")
    write(
        tmp_path,
        licenses=licenses,
        bidders=changed(BIDDERS, 1, "eligibility", ""),
        distances=matrix(KM.iloc[1:]),
    )
    result = bw.check(tmp_path)
    assert not result.ok
    assert [problem.split(",")[0].split()[0] for problem in result.problems] == [
        "bidders.csv",
        "licenses.csv",
        "licenses.csv",
        "distances.csv",
    ]
    assert result.tables["rows"].tolist() == [3, 5, 4]
    with pytest.raises(bw.InputError, match="3 more problems"):
        bw.read_auction(tmp_path)


@pytest.mark.parametrize(
    ("limit", "message"),
    [("LICENSES", "5 licenses"), ("BIDDERS", "3 bidders"), ("FILE_BYTES", "for one file")],
)
def test_limits(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(f"bidwave._limits.{limit}", 2)
    with pytest.raises(bw.InputError, match=message):
        bw.read_auction(write(tmp_path))


def test_a_pickle_is_not_loaded(tmp_path):
    frame(LICENSES).to_pickle(tmp_path / "licenses.pkl")
    with pytest.raises(bw.InputError, match="is a pickle"):
        bw.Auction(tmp_path / "licenses.pkl", frame(BIDDERS))


def test_where():
    licenses = frame(LICENSES).assign(
        Coast=[True, False, False, True, False], zone=["01", "02", "01", "02", "03"]
    )
    auction = bw.Auction(licenses, frame(BIDDERS), distances=KM, flows={"air": TRIPS})

    def kept(**conditions):
        return auction.where(**conditions).licenses["license"].tolist()

    assert kept(coast=1) == kept(COAST=True) == kept(coast="1.0") == ["1", "4"]
    assert kept(zone=["01", "03"], coast=0) == ["3", "10"]
    part = auction.where(zone=["01", "03"])
    pd.testing.assert_frame_equal(part.distances, KM.iloc[[0, 2, 4], [0, 2, 4]])
    assert part.flows["air"]["destination"].tolist() == ["10", "10"]
    with pytest.raises(bw.InputError, match='zone = "9"; the values there are 01, 02, 03'):
        auction.where(zone=9)
    with pytest.raises(bw.InputError, match='did you mean "coast"'):
        auction.where(cost=1)
