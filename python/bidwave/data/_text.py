"""From the bytes of a text file to rows of cells: its encoding and its delimiter."""

import codecs
import csv
import io
import itertools
import re
from collections import Counter

from bidwave._errors import InputError
from bidwave.data._reading import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_SAMPLE_ROWS = 60


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each digit and delimiter.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 > min(len(data), 4096):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes) -> str:
    # Accented Latin letters stand alone among plain ones, and there a detector has too little
    # to go on, so Western European wins. Other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", data)
    in_runs = sum(len(run) for run in runs if len(run) > 2)
    if in_runs * 4 < sum(map(len, runs)) and not re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
        central = re.search(rb"[A-Za-z][\xa3\xa5\xb3\xb9\xbf]|[\xa3\xaf\xb3\xb9][a-z]", data)
        return "cp1250" if central else "cp1252"
    from charset_normalizer import from_bytes

    words = re.findall(rb"[^\x00-\x2f\x3b]*[\x80-\xff][^\x00-\x2f\x3b]*", data[:200_000])
    guess = from_bytes(b" ".join(words), cp_isolation=_CODE_PAGES, threshold=0.5).best()
    return guess.encoding if guess else "cp1252"


def decode(data: bytes, name: str, reading: Reading) -> tuple[str, str]:
    """The file's text, and the encoding that gave it."""
    encoding = _unicode_encoding(data)
    if encoding is None:
        if b"\0" in data.rstrip(b"\0") and reading.encoding is None:
            raise InputError(f"{name} is not a text table; save it as CSV, xlsx, .dta or Parquet")
        try:
            data.decode("utf-8")
            encoding = "utf-8"
        except UnicodeDecodeError:
            encoding = reading.encoding or _code_page(data)
            if reading.encoding is None:
                reading.warnings.append(
                    f"{name} is not UTF-8 and was read as {encoding}; if names look wrong, "
                    "give --encoding"
                )
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\0\x1a"), encoding
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, row {row}: the text is not valid {encoding}; save the file as UTF-8, or "
            "give --encoding"
        ) from None


def _parse(text: str, delimiter: str, *, strict: bool) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _delimiter(text: str) -> str:
    """The delimiter that splits the most rows into the same number of cells."""
    sample = "".join(
        itertools.islice((line for line in io.StringIO(text) if line.strip()), _SAMPLE_ROWS)
    )

    def agreement(delimiter: str) -> int:
        try:
            widths = Counter(len(row) for row in _parse(sample, delimiter, strict=False))
        except csv.Error:
            return 0
        return max((rows for width, rows in widths.items() if width > 1), default=0)

    scores = {delimiter: agreement(delimiter) for delimiter in DELIMITERS}
    best = max("\t;|,", key=scores.__getitem__)
    return " " if scores[best] * 2 < scores[" "] and scores[best] <= 1 else best


def split(text: str, name: str) -> tuple[list[list[str]], list[int], str]:
    """The rows' cells, the line on which each row starts, and the delimiter."""
    text = re.sub(r"\r+\n?", lambda end: "\n" * (1 if "\n" in end[0] else len(end[0])), text)
    delimiter = _delimiter(text)
    # The lenient pass allows a stray quote within a line, but never one that swallows lines.
    for strict in (True, False):
        rows: list[list[str]] = []
        lines = [1]
        parser = _parse(text + "\n\n", delimiter, strict=strict)
        try:
            for row in parser:
                if not strict and parser.line_num > lines[-1]:
                    break
                rows.append(row)
                lines.append(parser.line_num + 1)
            else:
                return rows, lines[:-1], delimiter
        except csv.Error:
            continue
    raise InputError(
        f"{name}, row {lines[-1]}: a quotation mark is not closed, or a cell is far too long; "
        'close the quote, and write one inside a cell as ""'
    )
