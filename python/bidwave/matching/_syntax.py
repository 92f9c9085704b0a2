"""How a model is written: terms joined by +, each a word with arguments. Nothing is evaluated."""

import dataclasses
import functools
import re
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self, TypeVar

from bidwave._errors import InputError, listed, quoted, suggestion

# A quote counts only at the start of a word, so that an apostrophe within one is just a letter.
_QUOTED = re.compile(r"""(?<![\w'"])(?:"(?:[^"]|"")*"|'(?:[^']|'')*')(?![\w'"])""")
_OPENING = re.compile(r"""(?<!\w)['"]""")
_CALL = re.compile(r"(\w+)\s*(\(.*\))?", re.S)
_NAMED = re.compile(r"(\w+)\s*=(?!=)(.*)", re.S)


def outer_positions(text: str) -> Iterator[int]:
    """The positions outside all quotes and parentheses."""
    depth = position = 0
    while position < len(text):
        if text[position] in "\"'" and (found := _QUOTED.match(text, position)):
            position = found.end()
            continue
        depth += text[position] == "("
        if depth == 0:
            yield position
        depth -= text[position] == ")" and depth > 0
        position += 1


@functools.lru_cache(maxsize=256)
def _cuts(text: str, separator: str) -> tuple[int, ...]:
    return tuple(at for at in outer_positions(text) if text[at] == separator)


def split(text: str, separator: str) -> list[str]:
    """The parts between the separators that are outside all quotes and parentheses."""
    if separator not in text:
        return [text.strip()]
    cuts = _cuts(text, separator)
    ends = zip([-1, *cuts], [*cuts, len(text)], strict=True)
    return [text[start + 1 : end].strip() for start, end in ends]


def enclosed(text: str) -> str | None:
    """What is inside a pair of parentheses that enclose the whole text."""
    if text[:1] != "(" or text[-1:] != ")":
        return None
    depth = 0
    for character in _QUOTED.sub("", text[1:-1]):
        depth += (character == "(") - (character == ")")
        if depth < 0:
            return None
    return None if depth else text[1:-1].strip()


def is_quoted(text: str) -> bool:
    """Whether the whole text is in one pair of quotes."""
    return _QUOTED.fullmatch(text) is not None


def unquoted(text: str) -> str:
    """The text without the quotes around it. Within them, a doubled quote stands for one."""
    return text[1:-1].replace(2 * text[0], text[0]) if is_quoted(text) else text


def in_quotes(text: str) -> str:
    """The inverse of :func:`unquoted`."""
    return "'" + text.replace("'", "''") + "'"


def as_argument(text: object) -> str:
    """Text as it must be written to be read back as one argument."""
    text = str(text)
    whole = text and enclosed(f"({text})") == text and split(text, ",") == [text]
    opens_quote = _OPENING.search(_QUOTED.sub("_", text))
    return text if whole and not opens_quote and not is_quoted(text) else in_quotes(text)


class Written:
    """A dataclass that a model names by its ``_keyword``, with its fields as the arguments."""

    _keyword: ClassVar[str] = ""
    # How it is written, and what it computes, for ``bidwave terms`` and for messages.
    _usage: ClassVar[str] = ""
    _help: ClassVar[str] = ""

    @classmethod
    def _parse(cls, arguments: list[str]) -> Self:
        """Raises ValueError or TypeError if the arguments do not fit."""
        fields = {field.name: field for field in dataclasses.fields(cls)}  # type: ignore[arg-type]
        given: dict[str, Any] = {}
        by_position = iter(fields)
        for argument in arguments:
            named = _NAMED.fullmatch(argument)
            if named and named[1] in fields:
                name, text = named[1], unquoted(named[2].strip())
            else:
                name, text = next(by_position, ""), unquoted(argument)
            if not name or not text or name in given:
                raise ValueError
            given[name] = float(text) if fields[name].type is float else text
        return cls(**given)


_Kind = TypeVar("_Kind", bound=Written)


def kinds_of(base: type[_Kind]) -> dict[str, type[_Kind]]:
    """The classes under ``base`` that a model can name, by keyword, in the order of definition."""
    kinds = {}
    for kind in base.__subclasses__():
        if vars(kind).get("_keyword"):
            kinds[kind._keyword] = kind
        kinds |= kinds_of(kind)
    return kinds


def _read_term(keyword: str, inside: str, kinds: Mapping[str, type[_Kind]]) -> _Kind:
    kind = kinds.get(keyword.lower())
    if kind is None:
        raise InputError(
            f"unknown term {quoted(keyword)}{suggestion(keyword, kinds)}; the terms are "
            f"{listed(kinds, 30)}"
        )
    try:
        return kind._parse(split(inside, ",") if inside else [])
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            f"cannot read the term {quoted(f'{keyword}({inside})')}; write {kind._usage}"
        ) from None


def read_terms(text: str, kinds: Mapping[str, type[_Kind]], example: str) -> list[_Kind]:
    """The terms of a model's text."""
    terms = []
    for part in split(text, "+"):
        call = _CALL.fullmatch(part)
        inside = call and (enclosed(call[2]) if call[2] else "")
        if call is None or inside is None:
            where = f"at {quoted(part)}" if part else "because a term is missing"
            raise InputError(
                f"cannot read the model {where}; write terms joined by +, as in {quoted(example)}"
            )
        terms.append(_read_term(call[1], inside, kinds))
    return terms
