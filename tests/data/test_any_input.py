"""Whatever is read, the outcome is a result or an InputError."""

import contextlib
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bidwave as bw
from definitions import Toy

pytestmark = pytest.mark.heavy

TOY = Toy(0)
FILES = TOY.auction._files() | {"distances.csv": TOY.auction.distances.to_csv()}
SCRAPS = [
    *(b",", b";", b"\t", b'"', b"\n", b"\r", b"\0", b" ", b".", b"-", b"e", b"\xff\xfe", b"\xe9"),
    *(b"NA", b"Total", b"1,234", b"1e308", b"9" * 400, b"population", b"license", b"L0", b"#"),
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 40), st.sampled_from(SCRAPS) | st.binary(max_size=3)),
    min_size=1,
    max_size=4,
)


def edited(content, edits):
    for place, removed, inserted in edits:
        at = int(place * len(content))
        content = content[:at] + inserted + content[at + removed**2 // 40 :]
    return content


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("auction")
    (path / "flows").mkdir()
    return path


@settings(max_examples=200)
@given(st.sampled_from(sorted(FILES)), EDITS)
def test_damaged_text(folder, name, edits):
    for each, content in FILES.items():
        (folder / each).write_bytes(edited(content.encode(), edits if each == name else []))
    checked = bw.check(folder)
    assert str(checked)
    try:
        auction = bw.read_auction(folder)
    except bw.InputError as error:
        assert "\n" not in str(error)  # noqa: PT017
        assert not checked.ok
    else:
        with contextlib.suppress(bw.InputError):
            assert np.isfinite(
                bw.inequalities(auction, "size + gravity(2) + flow(air)").matrix
            ).all()


def saved(kind):
    out = io.BytesIO()
    getattr(TOY.bidders, f"to_{kind}")(out)
    return out.getvalue()


BINARY = {"xlsx": saved("excel"), "dta": saved("stata"), "parquet": saved("parquet")}


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=90)
@given(st.sampled_from(sorted(BINARY)), EDITS)
def test_damaged_binary_files(tmp_path_factory, kind, edits):
    path = tmp_path_factory.getbasetemp() / f"bidders.{kind}"
    path.write_bytes(edited(BINARY[kind], edits))
    with contextlib.suppress(bw.InputError):
        assert bw.Auction(TOY.licenses, path).bidders["eligibility"].min() >= 0


CELLS = st.one_of(
    st.none(),
    st.text(max_size=5),
    st.floats(),
    st.integers(),
    st.booleans(),
    st.dates(),
    st.lists(st.none(), max_size=1),
)


@settings(max_examples=150)
@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8), CELLS), max_size=3))
def test_odd_cells_in_a_dataframe(changes):
    table = TOY.licenses.reset_index()
    cells = table.to_numpy(dtype=object)
    for row, column, value in changes:
        cells[row, column] = value
    with contextlib.suppress(bw.InputError):
        auction = bw.Auction(pd.DataFrame(cells, columns=table.columns, dtype=object), TOY.bidders)
        assert auction.licenses["license"].is_unique
        assert len(auction._fingerprint) == 64
        assert np.isfinite(bw.inequalities(auction).matrix).all()


@settings(max_examples=100)
@given(EDITS)
def test_a_damaged_matching_table(tmp_path_factory, edits):
    rows = [
        f"{m}\t{u}\t{d}\t{u * d}.5\t.{u + d}\t{int(u == d)}"
        for m in "12"
        for u in (1, 2)
        for d in (1, 2)
    ]
    path = tmp_path_factory.getbasetemp() / "matches.dat"
    path.write_bytes(edited("\n".join(["m\tu\td\tx\ty\tmatch", *rows]).encode(), edits))
    with contextlib.suppress(bw.InputError):
        assert np.isfinite(bw.inequalities(path).matrix).all()
