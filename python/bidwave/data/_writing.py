"""Writing files so that a crash or a full disk never damages an earlier one."""

import csv
import io
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from bidwave._errors import InputError, printable


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. The reader removes the guard."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_text(frame: pd.DataFrame) -> str:
    """A table as CSV, with every number in a form that can be read only one way."""

    def cell(value: object) -> str:
        if isinstance(value, str):
            return spreadsheet_text(value)
        if pd.isna(value):
            return ""
        text = str(value).removesuffix(".0")
        return text + "0" if text[-4:-3] == "." and text[-3:].isdigit() else text

    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(cell, frame.columns))
    writer.writerows(map(cell, row) for row in frame.itertuples(index=False, name=None))
    return out.getvalue()


def check_target(path: str | os.PathLike[str], inputs: Iterable[Path] = ()) -> Path:
    """The file that ``path`` leads to, if writing it makes sense and overwrites no input."""
    target = Path(path).resolve()
    if target.exists():
        if not target.is_file():
            raise InputError(f"{printable(path)} is not a file; give a file's name")
        if any(source.exists() and target.samefile(source) for source in inputs):
            raise InputError(f"{printable(path)} is one of the inputs; write to another file")
    elif not target.parent.is_dir():
        raise InputError(f"cannot write {printable(path)}: its folder does not exist")
    return target


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".bidwave-{uuid.uuid4().hex}.tmp")


def _write_new(path: Path, text: str | bytes) -> None:
    with path.open("xb") as file:
        file.write(text.encode("utf-8", "replace") if isinstance(text, str) else text)
        file.flush()
        os.fsync(file.fileno())


def write_file(
    path: str | os.PathLike[str], text: str | bytes, inputs: Iterable[Path] = ()
) -> None:
    """Writes a temporary file and renames it, so the path holds all of the old or of the new."""
    target = check_target(path, inputs)
    temporary = _temporary_beside(target)
    try:
        _write_new(temporary, text)
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {printable(path)}: {error.strerror or error}") from None
    finally:
        temporary.unlink(missing_ok=True)


def check_new_folder(path: str | os.PathLike[str]) -> Path:
    """The folder that ``path`` leads to, if there is nothing in it to lose."""
    target = Path(path).resolve()
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{printable(path)} already exists; give a new or empty folder")
    return target


def write_folder(path: str | os.PathLike[str], files: Mapping[str, str]) -> None:
    """Writes all the files into a new or empty folder, or none of them."""
    target = check_new_folder(path)
    existed = target.exists()
    # An existing folder is filled, not replaced: it may be someone's working directory.
    staging = _temporary_beside(target / "new" if existed else target)
    try:
        for name, text in files.items():
            if not (staging / name).resolve().is_relative_to(staging):
                raise InputError(f"{printable(name)} cannot be a file's name")
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            _write_new(staging / name, text)
        if existed:
            for entry in list(staging.iterdir()):
                entry.rename(target / entry.name)
        else:
            staging.rename(target)
    except OSError as error:
        raise InputError(f"cannot write {printable(path)}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
