"""Settings as dataclass fields that know their default, source and valid range."""

from __future__ import annotations

import copy
import difflib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Callable, TypeVar

from ..common.errors import InputError, listing

T = TypeVar("T")
Reader = Callable[[Any, str], Any]
"""Turns a JSON value into a checked one. The text says where it stands, for the error."""


@dataclass(frozen=True)
class Setting:
    default: Any
    read: Reader
    meaning: str
    source: str
    assumed: bool = False


def setting(default: Any, read: Reader, meaning: str, source: str, assumed: bool = False) -> Any:
    return field(metadata={"setting": Setting(default, read, meaning, source, assumed)})


def settings_of(section: Any) -> dict[str, Setting]:
    return {each.name: each.metadata["setting"] for each in fields(section)}


def defaults_of(section: Any) -> dict[str, Any]:
    return {name: copy.deepcopy(each.default) for name, each in settings_of(section).items()}


def load(section: type[T], given: Any, where: str) -> T:
    """A section of settings: what is given, over the defaults."""
    known = settings_of(section)
    given = entries(given, where, known)
    return section(
        **{name: each.read(given.get(name, each.default), f"{where}.{name}") for name, each in known.items()}
    )


def entries(
    value: Any, where: str, allowed: Iterable[str] | None = None, required: Iterable[str] = ()
) -> dict[str, Any]:
    """A JSON object's entries, less its comment. A misspelt key is an error, never ignored."""
    if not isinstance(value, Mapping):
        raise InputError(f"{where} must be an object in {{braces}}, not {value!r}.")
    found = {key: each for key, each in value.items() if key != "comment"}
    known = list(found if allowed is None else allowed)
    for key in found:
        if key not in known:
            raise InputError(f'{where} has no setting "{key}". {suggestion(key, known)}')
    for key in required:
        if key not in found:
            raise InputError(f'{where} needs "{key}".')
    return found


def suggestion(word: object, known: Iterable[str]) -> str:
    options = list(known)
    close = difflib.get_close_matches(str(word), options, 1, 0.75)
    return f'Did you mean "{close[0]}"?' if close else f"Choose from: {listing(options, 20)}."


def number(least: float = -math.inf, most: float = math.inf, whole: bool = False) -> Reader:
    def read(value: Any, where: str) -> float:
        if type(value) not in (int, float) or not abs(value) < 1e300:
            raise InputError(f"{where} must be a number, not {value!r:.60}.")
        if not least <= value <= most:
            bounds = f"at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
            raise InputError(f"{where} is {value:g}. It must be {bounds}.")
        if whole and value != int(value):
            raise InputError(f"{where} is {value:g}. It must be a whole number.")
        return int(value) if whole else float(value)

    return read


share = number(0, 1)


def flag(value: Any, where: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{where} must be true or false, not {value!r}.")
    return value


def text(value: Any, where: str) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise InputError(f'{where} must be text in "quotes", not {value!r}.')
    return value


def choice(*options: str) -> Reader:
    def read(value: Any, where: str) -> str:
        if not isinstance(value, str) or value not in options:
            raise InputError(f"{where} cannot be {value!r}. {suggestion(value, options)}")
        return value

    return read


def optional(read: Reader) -> Reader:
    return lambda value, where: None if value is None else read(value, where)


def list_of(read: Reader) -> Reader:
    def read_all(value: Any, where: str) -> list[Any]:
        if not isinstance(value, list):
            raise InputError(f"{where} must be a list in [brackets], not {value!r}.")
        return [read(each, f"{where}[{place}]") for place, each in enumerate(value, 1)]

    return read_all
