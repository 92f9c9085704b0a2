import base64
import csv
import io
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import bidwave as bw
from bidwave.output._table import Table, fixed, interval, percent, significant
from definitions import Toy

pytestmark = pytest.mark.heavy

NASTY = [
    '<script>alert("x")</script>',
    "=SUM(A1)",
    r"$\frac{a}{$ & 50% #1_x^2 ~",
    "[a] | *b*",
    "_c\x1b[2J",
]


@pytest.fixture(scope="module")
def result():
    auction = bw.simulate(licenses=60, noise=2).auction
    licenses = auction.licenses.assign(
        name=np.resize(NASTY, 60), **{NASTY[0]: np.resize(NASTY, 60)}
    )
    bidders = auction.bidders.assign(name=np.resize(NASTY, 10))
    own = bw.LicensePairMatrix(1 / (1 + auction.distances), name=NASTY[2])
    return bw.estimate(
        bw.Auction(licenses, bidders), ["size + gravity(4)", own], subsamples=12, subsample_size=6
    )


def test_numbers():
    assert [significant(x) for x in (1234567.8, 0.012345, -1e-7, 0, np.nan)] == [
        "1,234,568",
        "0.01235",
        "-1.000e-07",
        "0",
        "",
    ]
    assert (fixed(-1e-9), percent(0.999999), percent(1)) == ("0.0000", "99.99%", "100.00%")
    assert interval(3.74991, 3.74999) == "(3.7499, 3.7500)"


def test_indented_rows_stay_indented():
    table = Table("T", ["", "N"], [["All", "2"], ["  large", "1"]])
    assert r"\quad large" in table.to_latex()
    assert table.to_html().count("text-indent") == 1


def test_latex_takes_a_caption_and_a_label(result):
    latex = result.summarize().to_latex(caption="Bidders & 50%", label="tab:who_won")
    assert latex.count(r"\caption{Bidders \& 50\%") == 1
    assert re.findall(r"\\label\{(.*)\}", latex)[:2] == ["tab:who_won", "tab:who_won-2"]
    assert r"\label" not in result.to_latex()
    with pytest.raises(bw.InputError, match="LaTeX label"):
        result.to_latex(label=r"a}\input{b")


WORDY = "A long name that must wrap " * 5


def test_wrapped_cells_are_ragged_right():
    first = Table("T", ["Name", "N"], [[WORDY, "1"]]).to_latex()
    assert rf"\raggedright {WORDY} & 1 \\" in first
    last = Table("T", ["N", "Name"], [["1", WORDY]], labels=2).to_latex()
    assert rf"1 & \raggedright {WORDY} \tabularnewline" in last


def test_text_is_aligned_in_any_script():
    lines = Table("T", ["Name", "N"], [["東京", "1"], ["Zürich", "22"]]).to_text().splitlines()
    assert lines[4:6] == ["東京      1", "Zürich   22"]


def test_names_stay_text_in_every_format():
    table = Table(NASTY[2], ["Name", "Value"], [[name, significant(-1234.5)] for name in NASTY])
    assert "\x1b" not in table.to_text()
    assert "<script" not in table.to_html() + table.to_markdown()
    assert r"\[a\] \| \*b\*" in table.to_markdown()
    rows = list(csv.reader(io.StringIO(table.to_csv())))
    assert rows[2] == ["'=SUM(A1)", "-1234"]
    assert r"\$\textbackslash{}frac\{a\}\{\$ \& 50\% \#1\_x\textasciicircum{}2" in table.to_latex()
    assert "$-$1,234" in table.to_latex()


def test_estimates_side_by_side(result):
    other = bw.estimate(Toy(0).auction, "size + flow(air)")
    table = bw.compare({"Long": result, "Short": other})
    rows = list(csv.reader(io.StringIO(table.to_csv())))
    assert rows[:2] == [["", "Long", "Short"], ["size", "+1", other._coefficient_text("size")]]
    assert rows[2] == ["gravity(4)", significant(result.coefficients.iloc[1]), ""]
    assert rows[3][1].startswith("(")
    assert table.to_frame().shape == (4, 2)
    assert "| :-- | --: | --: |" in table.to_markdown()
    assert "Long: Simulated data." in table.to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(result, tmp_path):
    parts = [result, bw.compare([result, result]), result.counterfactual(), result.summarize()]
    parts += [Table("T", ["N", "Name"], [["1", WORDY]] * 2, labels=labels) for labels in (1, 2)]
    body = "".join(part.to_latex(label=f"tab:{at}") for at, part in enumerate(parts))
    (tmp_path / "t.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    )
    done = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "t.tex"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


def test_each_plot_draws_on_the_axes_given(result):
    auction = result._auction()
    plots = [
        result.plot,
        lambda ax: result.plot(NASTY[2], ax=ax),
        result.plot_surface,
        result.plot_subsamples,
        result.plot_valuations,
        result.counterfactual(by=NASTY[0]).plot,
        result.tax_curve().plot,
        lambda ax: bw.plot_winners(auction, ax=ax),
        lambda ax: bw.plot_eligibility(auction, ax=ax),
    ]
    for plot in plots:
        ax = Figure().subplots()
        assert plot(ax=ax) is ax
        assert ax.has_data()
        assert "simulated" in ax.get_title("left")
        ax.figure.savefig(io.BytesIO())
    with pytest.raises(bw.InputError, match="free ones are"):
        result.plot("size")


@pytest.mark.parametrize(
    ("places", "outlined"),
    [
        (
            [
                (40.7, -74.0),
                (41.9, -87.7),
                (39.7, -105.0),
                (61.2, -149.9),
                (21.3, -157.9),
                (13.5, 144.8),
            ],
            True,
        ),
        (
            [(51.5, -0.1), (53.5, -2.2), (55.9, -3.2), (51.5, -3.2), (54.6, -5.9), (52.5, -1.9)],
            False,
        ),
        (
            [
                (-18.1, 178.4),
                (-16.4, 179.4),
                (-16.8, -179.9),
                (-17.6, 177.5),
                (-18.2, -178.8),
                (-19, 178),
            ],
            False,
        ),
    ],
)
def test_maps_suit_the_country(places, outlined):
    toy = Toy(0, licenses=6)
    latitude, longitude = zip(*places, strict=True)
    auction = bw.Auction(toy.licenses.assign(latitude=latitude, longitude=longitude), toy.bidders)
    ax = bw.plot_winners(auction, ax=Figure().subplots())
    assert bool(ax.patches) == outlined
    points = np.vstack([layer.get_offsets() for layer in ax.collections])
    assert len(points) == 6
    assert np.ptp(points[:, 0]) < (1 if outlined else 10)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_the_page_is_self_contained_and_leads_with_the_findings(result, tmp_path):
    result.report(tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert not page.tags & {"script", "link", "iframe"}
    assert NASTY[0] in page.text
    assert len(page.addresses) >= 9
    for address in page.addresses:
        kind, _, content = address.partition(",")
        assert kind == "data:image/svg+xml;base64"
        svg = ElementTree.fromstring(base64.b64decode(content))
        assert not any("script" in element.tag for element in svg.iter())
    assert "With only 12 subsamples, no term can be tested" in page.text
    assert "from zero at the" not in page.text
    order = r"Simulated data.*Findings.*weight is.*auction reached.*Efficiency.*SHA-256"
    assert re.search(order, page.text, re.DOTALL)
