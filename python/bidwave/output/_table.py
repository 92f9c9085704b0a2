"""A table as a journal prints it, in text, Markdown, CSV, LaTeX and HTML.

Any plain string is taken as a user's text, and stays text in every format.
"""

import csv
import html
import io
import math
import re
import textwrap
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from bidwave._errors import printable
from bidwave.output._writing import spreadsheet_text

_LINE = 78
# Characters that fit across a phone.
_NARROW = 46
# A longer label wraps there.
_NARROW_LABEL = 15
# Characters across an article page at normal and at small size, and in a column worth wrapping.
_LATEX_LINE = 70
_LATEX_SMALL_LINE = 82
_LATEX_WRAPPED = 24
_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: "{" + char + "}" for char in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


class Figure(str):
    """Text made only of our own formatted numbers, so that it needs no guarding."""

    __slots__ = ()


def count(value: int) -> Figure:
    """A whole number, with its thousands separated."""
    return Figure(f"{value:,}")


def fixed(value: float, decimals: int = 4) -> Figure:
    """A number to so many decimals, or nothing for NaN."""
    return Figure("" if math.isnan(value) else f"{value:z,.{decimals}f}")


def significant(value: float, digits: int = 4) -> Figure:
    """A number to at least so many significant digits, or nothing for NaN."""
    if not math.isfinite(value):
        return Figure("" if math.isnan(value) else str(value))
    if abs(value) < 1e-290:
        return Figure("0")
    if not 1e-4 <= abs(value) < 1e12:
        return Figure(f"{value:.{digits - 1}e}")
    return fixed(value, max(0, digits - 1 - math.floor(math.log10(abs(value)))))


def in_words(amount: float) -> str:
    """A large amount for a sentence, to three digits: "338 million"."""
    for unit, name in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(amount) >= unit:
            return f"{significant(amount / unit, 3)} {name}"
    return significant(amount, 3)


def percent(share: float, decimals: int = 2) -> Figure:
    """A share as a percentage. One just short of the whole never rounds up to 100%."""
    if math.isnan(share):
        return Figure("")
    ceiling = 100 - 10**-decimals if share < 1 - 1e-9 else math.inf
    return Figure(f"{min(100 * share, ceiling):z.{decimals}f}%")


def interval(low: float, high: float, brackets: str = "()", digits: int = 4) -> Figure:
    """Two numbers in brackets, with more digits if that is needed to tell them apart."""
    if math.isnan(low):
        return Figure("")
    while low != high and significant(low, digits) == significant(high, digits) and digits < 7:
        digits += 1
    return Figure(
        f"{brackets[0]}{significant(low, digits)}, {significant(high, digits)}{brackets[1]}"
    )


def percent_interval(low: float, high: float) -> Figure:
    """Two shares as percentages in brackets, or nothing for NaN."""
    return Figure("" if math.isnan(low) else f"({percent(low, 1)}, {percent(high, 1)})")


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )


def _latex(cell: str) -> str:
    if isinstance(cell, Figure):
        text = re.sub(r"([\d.]+)e\+?(-?)0*(\d+)", r"$\1\\times10^{\2\3}$", cell)
        return re.sub(r"(?<!\{)-", "$-$", text).replace("%", r"\%").replace("[", "{[}")
    text = "".join(_LATEX.get(char, char) for char in printable(cell))
    text = re.sub(r"^  ", r"\\quad ", text)
    return re.sub(r'"([^"]*)"', r"``\1''", text).replace("--", "-{}-")


def _markdown(cell: str) -> str:
    if isinstance(cell, Figure):
        return cell
    return re.sub(r"[\\`*_\[\]|$~]", r"\\\g<0>", html.escape(printable(cell), quote=False))


def _csv(cell: str) -> str:
    if isinstance(cell, Figure):
        return re.sub(r"(?<=\d),(?=\d)", "", cell)
    return spreadsheet_text(printable(cell))


@dataclass(frozen=True)
class Table:
    """Rows under a header, then ``footer`` rows under a rule, then notes.

    The first ``labels`` columns are aligned left and the others right, or in LaTeX ``centered``.
    A short row is padded. A result marks its tables ``simulated`` from its provenance.
    """

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    footer: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    labels: int = 1
    centered: bool = False
    simulated: bool = False

    @property
    def caption(self) -> str:
        """The title, with the label of made-up data."""
        return self.title + (", on SIMULATED data" if self.simulated else "")

    def _blocks(self) -> list[list[list[str]]]:
        blocks = ([self.header], self.rows, self.footer)
        padding = [""] * len(self.header)
        return [[[*row, *padding[len(row) :]] for row in block] for block in blocks if block]

    def to_text(self) -> str:
        """Ruled and aligned, for a terminal."""
        blocks = [[list(map(printable, row)) for row in block] for block in self._blocks()]
        rows = [row for block in blocks for row in block]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        total = max(sum(widths) + 3 * (len(widths) - 1), min(_LINE, len(self.caption)))
        widths[0] += total - sum(widths) - 3 * (len(widths) - 1)

        def line(row: list[str]) -> str:
            gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
            return "   ".join(
                cell + gap if column < self.labels else gap + cell
                for column, (cell, gap) in enumerate(zip(row, gaps, strict=True))
            ).rstrip()

        body = f"\n{'-' * total}\n".join("\n".join(map(line, block)) for block in blocks)
        notes = [wrap(note) for note in self.notes]
        return "\n".join([wrap(self.caption), "=" * total, body, "=" * total, *notes])

    def to_markdown(self) -> str:
        """A pipe table."""
        rows = [list(map(_markdown, row)) for block in self._blocks() for row in block]
        rows.insert(1, [":--" if at < self.labels else "--:" for at in range(len(self.header))])
        body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return "\n\n".join([f"**{_markdown(self.caption)}**", body, *map(_markdown, self.notes)])

    def to_csv(self) -> str:
        """The cells, and then each note on a row of its own. There is no title."""
        out = io.StringIO()
        notes = [*self.notes, self.caption] if self.simulated else self.notes
        rows = [row for block in self._blocks() for row in block] + [[note] for note in notes]
        csv.writer(out, lineterminator="\n").writerows(map(_csv, row) for row in rows)
        return out.getvalue().rstrip("\n")

    def _latex_layout(self) -> tuple[list[str], str]:
        """The column types and the type size that keep the table within an article's margins."""
        rows = [row for block in self._blocks() for row in block]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
        kinds = ["l"] * self.labels + ["c" if self.centered else "r"] * (len(widths) - self.labels)
        if sum(widths) + 2 * len(widths) <= _LATEX_LINE:
            return kinds, ""
        long = [at for at in range(self.labels) if widths[at] > _LATEX_WRAPPED]
        room = _LATEX_SMALL_LINE - 2 * len(widths) - sum(widths) + sum(widths[at] for at in long)
        for at in long:
            share = room * widths[at] / sum(widths[each] for each in long)
            if share < widths[at]:
                kinds[at] = (
                    rf"p{{{max(share, _LATEX_WRAPPED / 2) / _LATEX_SMALL_LINE:.2f}\linewidth}}"
                )
        size = r"\footnotesize" if room >= len(long) * _LATEX_WRAPPED / 2 else r"\scriptsize"
        return kinds, size + r"\setlength{\tabcolsep}{3pt}"

    def to_latex(self, label: str | None = None) -> str:
        """A ``table`` environment. It needs only the booktabs package."""
        kinds, size = self._latex_layout()
        starts = [r"\raggedright " if kind.startswith("p") else "" for kind in kinds]
        # After \raggedright the usual ending would only break the cell's line.
        ending = r" \tabularnewline" if starts[-1] else r" \\"

        def line(row: list[str]) -> str:
            cells = (start + _latex(cell) for start, cell in zip(starts, row, strict=True))
            return " & ".join(cells) + ending

        body = "\n\\midrule\n".join("\n".join(map(line, block)) for block in self._blocks())
        lines = [r"\begin{table}[htbp]", r"\centering", rf"\caption{{{_latex(self.caption)}}}"]
        if label is not None:
            lines.append(rf"\label{{{label}}}")
        lines.append(r"\smallskip" + size)
        lines += [
            rf"\begin{{tabular}}{{{''.join(kinds)}}}",
            r"\toprule",
            body,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        if self.notes:
            notes = " ".join(map(_latex, self.notes))
            lines.append(
                rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\emph{{Notes:}} {notes}}}"
            )
        return "\n".join([*lines, r"\end{table}"])

    def to_html(self) -> str:
        """A fragment, for a notebook or a page.

        One too wide for a phone is marked, and its cells carry their headings to be shown there.
        """
        cells = [row for block in self._blocks()[1:] for row in block]
        widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
        across = sum(max(width, 6) + 2 for width in widths[1:]) + min([*widths[:1], _NARROW_LABEL])
        broad = len(widths) > 2 and across > _NARROW

        def cell(tag: str, column: int, text: str, headed: bool) -> str:
            side = "left" if column < self.labels else "right"
            shown = text.replace("-", "\u2212") if isinstance(text, Figure) else printable(text)
            heading = (
                html.escape(printable(self.header[column]))
                if headed and (column or isinstance(text, Figure))
                else ""
            )
            label = f' data-heading="{heading}"' if heading else ""
            indent = ";text-indent:1em" if text.startswith("  ") else ""
            return f'<{tag} style="text-align:{side}{indent}"{label}>{html.escape(shown)}</{tag}>'

        parts = []
        for block, section in zip(self._blocks(), ("thead", "tbody", "tfoot"), strict=False):
            tag = "th" if section == "thead" else "td"
            rows = []
            for row in block:
                # A line of the footer with a single figure is not under that column's heading.
                headed = broad and (section == "tbody" or (section == "tfoot" and any(row[2:])))
                rows.append("".join(cell(tag, at, text, headed) for at, text in enumerate(row)))
            parts.append(f"<{section}>{''.join(f'<tr>{row}</tr>' for row in rows)}</{section}>")
        notes = "".join(f'<p class="note">{html.escape(note)}</p>' for note in self.notes)
        return (
            f'<div class="bidwave-table{" broad" if broad else ""}">'
            f'<p class="caption"><strong>{html.escape(self.caption)}</strong></p>'
            f'<div class="scroll"><table>{"".join(parts)}</table></div>{notes}</div>'
        )


def wrap(text: str, indent: str = "") -> str:
    """A paragraph for a terminal."""
    return textwrap.fill(
        printable(text),
        _LINE,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
