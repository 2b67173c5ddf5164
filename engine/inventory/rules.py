"""The rule stack that gives each structure a stability curve (manual 4.3.1). The first match wins."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..common.arrays import Array
from ..common.errors import InputError, counted, listing
from ..common.monitor import Monitor
from ..defaults import stability as default
from ..settings.declaration import choice, entries, flag, list_of, number, text
from ..storage.attribute_table import Table, as_number, as_text
from ..storage.files import read_document
from .building_weights import house_weights_kg, warn_of_unused_weights
from .stability import read_building_curve

FORMAT_VERSION = 1
COMPARISONS: dict[str, Any] = {"<": np.less, "<=": np.less_equal, ">": np.greater, ">=": np.greater_equal}
OPERATORS = ("=", "!=", *COMPARISONS, "in", "starts with", "contains", "is null")


@dataclass(frozen=True)
class Condition:
    field: str
    operator: str
    value: Any

    @property
    def weighs(self) -> bool:
        """Whether it is a default rule's test of weight, or a copy of one. Only those can do without their field."""
        return (self.field, self.operator, self.value) in (default.IS_LIGHT, default.IS_HEAVY)

    def holds(self, table: Table) -> Array:
        """Text is compared without regard to case. A null meets only "is null"."""
        if self.weighs:
            return COMPARISONS[self.operator](house_weights_kg(table), self.value)
        field = table.chosen(self.field)
        if self.operator in COMPARISONS:
            return COMPARISONS[self.operator](table.numbers(field, -np.inf), self.value)
        texts, which = np.unique(np.char.lower(table.texts(field)), return_inverse=True)
        return np.array([self._meets(each) for each in texts.tolist()], bool)[which]

    def _meets(self, found: str) -> bool:
        if not found or self.operator == "is null":
            return not found and self.operator == "is null"
        if self.operator == "starts with":
            return found.startswith(as_text(self.value).lower())
        if self.operator == "contains":
            return as_text(self.value).lower() in found
        equal = any(
            as_number(found) == each if type(each) in (int, float) else found == as_text(each).lower()
            for each in (self.value if self.operator == "in" else [self.value])
        )
        return equal != (self.operator == "!=")


@dataclass(frozen=True)
class Rule:
    stability: str
    needs_all: bool
    conditions: list[Condition]

    def matches(self, table: Table) -> Array:
        """A rule without conditions matches everything."""
        held = [condition.holds(table) for condition in self.conditions] or [np.ones(len(table), bool)]
        return np.all(held, axis=0) if self.needs_all else np.any(held, axis=0)


def _single(value: Any, where: str) -> Any:
    if not isinstance(value, (str, int, float)):
        raise InputError(f"{where} must be text or a number, not {value!r}.")
    return value


def _condition(value: Any, where: str) -> Condition:
    given = entries(value, where, ["field", "operator", "value"], ["field", "operator"])
    operator = choice(*OPERATORS)(given["operator"], f"{where}.operator")
    read = number() if operator in COMPARISONS else list_of(_single) if operator == "in" else _single
    operand = None if operator == "is null" else read(given.get("value"), f"{where}.value")
    return Condition(text(given["field"], f"{where}.field"), operator, operand)


def _rules(value: Any, where: str, own_curves: dict[str, Any]) -> list[Rule]:
    def rule(value: Any, where: str) -> Rule:
        given = entries(value, where, ["stability", "match", "conditions"], ["stability", "conditions"])
        return Rule(
            choice(*own_curves, *default.CURVES, default.HUMAN)(given["stability"], f"{where}.stability"),
            choice("all", "any")(given.get("match", "all"), f"{where}.match") == "all",
            list_of(_condition)(given["conditions"], f"{where}.conditions"),
        )

    return list(list_of(rule)(value, where))


DEFAULT_RULES = _rules(default.RULES, "default rules", {})


def read_rules(path: Path) -> tuple[list[Rule], dict[str, Any]]:
    """The rules of a file, and the curves that it defines."""
    return rules_of(read_document(path, "rules", FORMAT_VERSION), path.name)


def rules_of(document: Any, where: str) -> tuple[list[Rule], dict[str, Any]]:
    given = entries(document, where, ["rules", "curves", "then_default_rules"], ["rules"])
    curves = entries(given.get("curves", {}), f"{where}: curves")
    for name, curve in curves.items():
        if name in (*default.CURVES, default.HUMAN) or name != name.strip() or not name:
            raise InputError(f"{where}: a curve cannot be called '{name}'. Give it a name of its own.")
        read_building_curve(curve, f"{where}: curves.{name}")
    rules = _rules(given["rules"], f"{where}: rules", curves)
    if flag(given.get("then_default_rules", False), f"{where}: then_default_rules"):
        rules += DEFAULT_RULES
    return rules, curves


def first_met(rules: list[Rule], table: Table) -> tuple[Array, list[int]]:
    """Each structure's first rule, or one past the last; and how many structures each rule matches."""
    first, counts = np.full(len(table), len(rules)), [0] * len(rules)
    for place in reversed(range(len(rules))):
        matches = rules[place].matches(table)
        first[matches], counts[place] = place, int(matches.sum())
    return first, counts


def assign(rules: list[Rule], table: Table, monitor: Monitor) -> Array:
    """Each structure's curve; empty where no rule covers it."""
    names = np.array([*(rule.stability for rule in rules), ""])[first_met(rules, table)[0]]
    tally = Counter(names[names != ""].tolist()).most_common()
    monitor.info(
        "Stability curves assigned: " + (", ".join(f"{count:,} {name}" for name, count in tally) or "none") + "."
    )
    if any(each.weighs for rule in rules for each in rule.conditions):
        warn_of_unused_weights(table, names == "wood_buoyant", monitor)
    if uncovered := [table.labels[row] for row in np.flatnonzero(names == "")]:
        monitor.warn(
            f"No stability rule covers {counted(len(uncovered), 'structure')}: {listing(uncovered, 50)}. Their "
            "'stability' field is empty, and a run will stop if the flood reaches one. Add a rule for them."
        )
    return names
