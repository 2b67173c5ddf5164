"""The curves of a rules file. The built-in ones are shown beside them, but only an alternative can change those."""

from __future__ import annotations

from typing import Any

from ..engine.common.errors import InputError
from ..engine.defaults import stability as default
from ..engine.inventory.rules import rules_of
from ..engine.settings.declaration import entries
from ..engine.simulation.draft import Place
from ..translation import tr
from .pages import StabilityPage
from .setting_rows import Rows


class OwnCurves:
    """Stands in for a Draft."""

    def __init__(self, document: dict[str, Any]) -> None:
        self._document = document

    def own(self, place: Place) -> dict[str, Any]:
        return entries(self._document.get("curves", {}), "curves")

    def names(self, table: str) -> list[str]:
        return [*self.own(()), *default.CURVES]

    def settings(self, place: Place, without: str = "") -> dict[str, Any]:
        return {**default.CURVES, **{name: each for name, each in self.own(place).items() if name != without}}

    def set(self, place: Place, name: str, value: Any) -> None:
        self._document.setdefault("curves", {})[name] = value

    def add(self, place: Place, content: dict[str, Any]) -> None:
        if place[1] in self.own(place):
            raise InputError(tr("A curve with that name already exists. Choose another name."))
        rules_of({"rules": [], "curves": {place[1]: content}}, "")
        self.set(place, place[1], content)

    def remove(self, place: Place) -> None:
        if any(rule["stability"] == place[1] for rule in self._document["rules"]):
            raise InputError(tr("A rule assigns that curve, so it cannot be removed. Change the rule first."))
        del self._document["curves"][place[1]]


class OwnCurvesPage(StabilityPage):
    def make_form(self, name: str) -> Rows:
        form = super().make_form(name)
        form.rows[name].editor.setEnabled(name not in default.CURVES)
        if name in default.CURVES:
            form.add_heading(
                tr(
                    "A built-in curve cannot be changed here. Change it in the alternative editor, or click Add "
                    "to copy it."
                )
            )
        return form
