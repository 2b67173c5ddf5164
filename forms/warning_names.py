"""An alternative's name may say when its warning is issued. It must not go on saying so once that has changed."""

from __future__ import annotations

import re
from typing import Any

from ..engine.settings.time_text import from_breach
from ..translation import tr

_VARIES = "at varying times"
_TIME = rf"(?:\d+ h |\d+ min ){{1,2}}(?:before|after) the breach|at the breach|{_VARIES}"


def warning_words(time: str) -> str:
    return tr("warning {time}").format(time=time)


def without_warning(name: str) -> str:
    return re.sub(rf"(?i)(?:^|, ){_pattern()}(?: \(\d+\))?", "", name).strip(", ")


def with_warning(name: str, minutes: float) -> str:
    words = ", ".join(filter(None, (without_warning(name), warning_words(from_breach(minutes)))))
    return words[0].upper() + words[1:] if not without_warning(name) else words


def following(name: str, alternative: dict[str, Any]) -> str:
    """The name, with the time in it as the alternative's document now has it."""
    general = {"issuance_shift_min": 0, "issued_min": None} | alternative.get("warning", {})
    plans = [general, *(general | each for each in alternative.get("zones", {}).values() if isinstance(each, dict))]
    pairs = [(each["issued_min"], each["issuance_shift_min"]) for each in plans]
    times = {
        from_breach(sum(each)) if all(isinstance(one, (int, float)) for one in each) else _VARIES for each in pairs
    }
    time = times.pop() if len(times) == 1 else _VARIES
    return re.sub(f"(?i){_pattern()}", lambda found: found[0].replace(found[1], time), name)


def _pattern() -> str:
    return f"({_TIME})".join(map(re.escape, warning_words("\0").split("\0")))
