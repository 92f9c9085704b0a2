"""``bidwave check`` and ``import-fcc``."""

from pathlib import Path
from typing import Annotated

import typer

import bidwave
from bidwave._errors import InputError, counted
from bidwave.cli import _common as common

app = common.command_group()


@app.command()
def check(
    data: Annotated[
        Path | None,
        typer.Argument(
            metavar="DATA",
            show_default=False,
            help="An auction's folder or workbook, or a matching table.",
        ),
    ] = None,
    example: common.Example = False,
    column: common.Columns = None,
    decimal: common.Decimal = None,
    encoding: common.Encoding = None,
    as_json: common.Json = False,
) -> None:
    """List every problem in the data, and describe what was read.

    \b
    Examples:
      bidwave check my-auction
      bidwave check auction.xlsx --column population=pop90
    """
    common.require_one_source(data, example)
    result = bidwave.check(
        data or bidwave.example(), **common.reading_options(column, decimal, encoding)
    )
    common.show(result, as_json)
    if not result.ok:
        raise InputError(
            f"found {counted(len(result.problems), 'problem')}; the first is: {result.problems[0]}"
        )
