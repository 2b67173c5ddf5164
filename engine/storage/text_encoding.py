"""The text of a user's file, with a warning wherever its encoding is a guess."""

from __future__ import annotations

import codecs
import ctypes
import locale
import re
import sys
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ..common.errors import InputError, listing
from ..common.monitor import current_monitor

UNREADABLE = "\ufffd"
_WESTERN = "cp1252"
# UTF-32's little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, saved_as: str = "CSV UTF-8") -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    if content.startswith(_WORKBOOKS):
        raise InputError(f"{path.name} is a workbook or an archive, not a text table. Save it as {saved_as}.")
    stated = _stated_encoding(content)
    encoding = stated or _likeliest_encoding(content)
    text = content.decode(encoding, "replace").removeprefix("\ufeff")
    cells = (found[0].strip() for found in re.finditer(r'[^\r\n\t,;|"<>]+', text))
    if not stated and (encoding != "utf-8" or _mixes_scripts(text)):
        name = re.sub(r"^cp(125\d)$", r"Windows-\1 (cp\1)", encoding)
        current_monitor().warn(
            f"{path.name} does not look like valid UTF-8, so its encoding is a guess. It is read as {name}, which "
            f"gives {samples(each for each in cells if not each.isascii())}. If that is garbled, save the file as "
            f"{saved_as}."
        )
    elif UNREADABLE in text:
        current_monitor().warn(
            f"{path.name} is read as {encoding.upper()}, but some of its characters cannot be read in that encoding: "
            f"{samples(each for each in cells if UNREADABLE in each)}. Correct them, and save the file as {saved_as}."
        )
    return text


def samples(texts: Iterable[str]) -> str:
    found = dict.fromkeys(f"'{each[:60]}'" for each in islice(texts, 100))
    return listing(list(found)[:3]) or "special space characters"


def system_code_pages() -> list[str]:
    """What a spreadsheet on this computer saves text in. In Python's UTF-8 mode the preferred encoding hides it."""
    if sys.platform == "win32":
        return [f"cp{ctypes.windll.kernel32.GetACP()}"]
    return [locale.getpreferredencoding(False), locale.nl_langinfo(locale.CODESET)]


def _stated_encoding(content: bytes) -> str | None:
    """By a byte-order mark, the zero bytes of UTF-16, or the declaration of XML."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if abs(even - odd) > min(len(content), 2000) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    if declared := re.match(rb"""<\?xml[^>]*encoding=["']([-\w]+)""", content):
        with suppress(LookupError, ValueError):
            if content.decode(encoding := declared[1].decode()).startswith("<?xml"):
                return encoding
    return None


def _likeliest_encoding(content: bytes) -> str:
    sound = content.decode("utf-8", "ignore")
    strays = len(content) - len(sound.encode())
    if not strays and not _mixes_scripts(sound):
        return "utf-8"
    letters = len(sound) - len(sound.encode("ascii", "ignore"))
    for encoding in system_code_pages():
        with suppress(LookupError, UnicodeError):
            if len(content.decode(encoding)) == len(content):
                return "utf-8" if letters >= strays else codecs.lookup(encoding).name
            # About one Chinese or Korean character in five happens to be sound UTF-8.
            return "utf-8" if letters >= 3 * strays and not _mixes_scripts(sound) else codecs.lookup(encoding).name
    return "utf-8" if letters >= strays else _WESTERN


def _mixes_scripts(text: str) -> bool:
    """A Chinese or Korean word that is sound UTF-8 by chance reads as, say, a Hebrew letter beside an Armenian one."""
    if text.isascii() or re.search("[^\0-\u07ff]", text):
        return False
    for word in set(re.findall("[\xc0-\u07ff]{2,}", text)):
        letters = (each for each in word if unicodedata.category(each) in ("Lu", "Ll", "Lo"))
        if len({unicodedata.name(each).split()[0] for each in letters}) > 1:
            return True
    return False
