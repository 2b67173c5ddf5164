"""A study is a folder. Its study.json lists the floods, layers, alternatives and results, and how each was made."""

from __future__ import annotations

import filecmp
import os
import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, Callable

from ..common.errors import InputError
from ..settings.declaration import Reader, choice, entries, list_of, number, optional, text
from ..storage.files import as_json, header, read_document, relative_path, replacing, write_text

FILE, FORMAT_VERSION = "study.json", 1
# A part's kind is the name of the parameter that takes it.
FLOOD, ALTERNATIVE, RUN, RISK, ANALYSIS = "EVENT", "ALTERNATIVE", "RESULTS", "RISK", "ANALYSIS"
LAYERS = INVENTORY, ROADS, DESTINATIONS, ZONES, AREAS = (
    "STRUCTURES",
    "ROADS",
    "DESTINATIONS",
    "ZONES",
    "SUMMARY_POLYGONS",
)
NAME_FIELDS = {DESTINATIONS: "DESTINATION_FIELD", ZONES: "ZONE_FIELD", AREAS: "SUMMARY_FIELD"}
_FOLDERS = {FLOOD: "floods", ALTERNATIVE: "alternatives", RUN: "runs", RISK: "risk", ANALYSIS: "analyses"}
_FOLDERS |= dict.fromkeys(LAYERS, "inputs")
SETTINGS = {"ITERATIONS": 200, "HOURS": "2,14"}
_LONGEST_STEM = 90  # Windows allows 260 characters in a whole path.


@dataclass(frozen=True)
class Part:
    """A source is the whole path of a file, which a layer's `|layername=` may follow."""

    kind: str
    name: str
    source: str
    algorithm: str = ""
    inputs: dict[str, list[str]] = field(default_factory=dict)
    """The sources of the parameters that are files or layers."""
    values: dict[str, Any] = field(default_factory=dict)
    """The other parameters."""
    outputs: dict[str, str] = field(default_factory=dict)
    stamps: dict[str, str] = field(default_factory=dict)
    """What the inputs held when it was made."""
    follows: list[str] = field(default_factory=list)
    """The kinds of layer that it took from the study, or lacked as the study did. The others were its own."""
    steps: list[Part] = field(default_factory=list)
    """The earlier layers of its kind that it was made from, first to last."""
    replaces: list[str] = field(default_factory=list)
    """The sources of the runs whose place it took under another name."""
    name_field: str = ""
    warnings: list[str] = field(default_factory=list)
    life_loss: float | None = None
    method_version: int = 0

    @property
    def path(self) -> Path:
        return file_of(self.source)

    def input(self, name: str) -> str:
        return next(iter(self.inputs.get(name, [])), "")

    def is_named(self, name: str) -> bool:
        """With or without the number that tells it from another."""
        return re.fullmatch(rf"{re.escape(name)}( \(\d+\))?", self.name) is not None


def file_of(source: str) -> Path:
    return Path(source.partition("|")[0])


def whole(source: str | Path) -> str:
    """One spelling of a source, so that two can be compared."""
    path, bar, rest = str(source).partition("|")
    return f"{Path(path).resolve().as_posix()}{bar}{rest}"


class StudyFolder:
    def __init__(self, path: Path, is_temporary: bool = False) -> None:
        """Opens the study in a folder, or an empty one that is written with its first part."""
        self.path, self.is_temporary = path.resolve(), is_temporary
        self._left: Path | None = None
        self.parts: list[Part] = []
        self.settings: dict[str, Any] = dict(SETTINGS)
        self.reload()

    @property
    def file(self) -> Path:
        return self.path / FILE

    def reload(self) -> None:
        if not self.file.exists():
            return
        where = str(self.file)
        document = entries(read_document(self.file, "study-folder", FORMAT_VERSION), where, ["settings", "parts"])
        settings = SETTINGS | entries(document.get("settings", {}), f"{where}: settings", SETTINGS)
        number(1, 10_000_000, whole=True)(settings["ITERATIONS"], f"{where}: ITERATIONS")
        text(settings["HOURS"], f"{where}: HOURS")
        parts = list_of(_read_part)(document.get("parts", []), f"{where}: parts")
        self.settings = settings
        self.parts = [_with_sources(each, lambda source: whole(self.path / source)) for each in parts]

    def of_kind(self, kind: str) -> list[Part]:
        return [each for each in self.parts if each.kind == kind]

    def latest(self, kind: str) -> Part | None:
        return next(reversed(self.of_kind(kind)), None)

    def at(self, source: str | Path, kind: str) -> Part | None:
        return next((each for each in self.of_kind(kind) if source and each.source == whole(source)), None)

    def successor(self, source: str) -> Part | None:
        """Of a run that is no longer on the list."""
        return None if self.at(source, RUN) else next((each for each in self.parts if source in each.replaces), None)

    def today(self, part: Part) -> Part:
        """The study may have moved since the part was taken from it."""
        found = self.at(part.source, part.kind)
        return found or next((each for each in self.of_kind(part.kind) if each.name == part.name), part)

    def holds(self, source: str | Path) -> bool:
        return file_of(whole(source)).is_relative_to(self.path)

    def put(self, part: Part, in_place: bool = False) -> Part:
        """It replaces what had its source, or the layer of its kind. It is then the latest, unless `in_place`."""
        part = _with_sources(part, whole)
        self.reload()  # Another QGIS may have the study open.
        others = [each for each in self.parts if not _is_replaced(each, part)]
        taken = {each.name.casefold() for each in others if each.kind == part.kind}
        part = replace(part, name=next(each for each in _numbered(part.name) if each.casefold() not in taken))
        places = [place for place, each in enumerate(self.parts) if in_place and _is_replaced(each, part)]
        others.insert(next(iter(places), len(others)), part)
        self._write(others, self.settings)
        return part

    def remove(self, part: Part) -> None:
        """From the list. Its files stay."""
        self.reload()
        self._write(
            [each for each in self.parts if (each.kind, each.source) != (part.kind, part.source)], self.settings
        )

    def change_settings(self, **settings: Any) -> None:
        self.reload()
        self._write(self.parts, self.settings | settings)

    def free_stem(self, kind: str, name: str) -> Path:
        """The start of the names of a new part's files. No file has it yet."""
        folder = self.path / _FOLDERS[kind]
        held = [each.name.casefold() for each in folder.iterdir()] if folder.is_dir() else []
        for stem in _numbered(file_name(name)):
            if not any(each.startswith((f"{stem.casefold()}.", f"{stem.casefold()}_")) for each in held):
                break
        return folder / stem

    def stem_for(self, part: Part) -> Path:
        """The start of the names of further files of a part, wherever its own file lies."""
        if self.holds(part.source):
            return part.path.with_suffix("")
        return self.path / _FOLDERS[part.kind] / file_name(part.name)

    def flood_of(self, run: Part) -> Part | None:
        """An extended run has the flood of the one before it."""
        for _ in self.parts:
            run = self.at(run.input(RUN), RUN) or run
        return self.at(run.input(FLOOD), FLOOD)

    def move_to(self, folder: Path) -> None:
        """For a temporary study, whose paths to the outside are whole. What it leaves behind is QGIS's to delete."""
        with replacing(folder / FILE) as partial:
            shutil.copytree(self.path, folder, ignore=lambda *_: [FILE], dirs_exist_ok=True)
            shutil.copyfile(self.file, partial)
        self._left, self.path, self.is_temporary = self.path, folder.resolve(), False
        self.reload()

    def moved(self, source: str) -> str:
        """A dialog that was open when the study moved still names the old files. One may have been edited since."""
        old = file_of(source := whole(source))
        if self._left and old.is_relative_to(self._left):
            new = self.path / old.relative_to(self._left)
            if old.is_file() and new.is_file() and filecmp.cmp(old, new, shallow=False):
                return "".join([whole(new), *source.partition("|")[1:]])
        return source

    def link(self, source: str, folder: Path) -> str:
        """How a file in `folder` names a source. A temporary study will move away from what lies outside it."""
        path, bar, rest = source.partition("|")
        if self.is_temporary and not self.holds(source):
            return whole(source)
        return f"{relative_path(Path(path), folder)}{bar}{rest}"

    def _write(self, parts: list[Part], settings: dict[str, Any]) -> None:
        stated = [_stated(_with_sources(each, lambda source: self.link(source, self.path))) for each in parts]
        document = {**header("study-folder", FORMAT_VERSION), "settings": settings, "parts": stated}
        write_text(self.file, as_json(document))
        self.parts, self.settings = parts, settings


def open_study(path: Path, is_temporary: bool = False) -> StudyFolder:
    if not (path / FILE).is_file():
        raise InputError(f"There is no study in {path}: it has no {FILE}. If the folder has moved, open it there.")
    return StudyFolder(path, is_temporary)


def require_unused(path: Path) -> None:
    if os.path.lexists(path) and (not path.is_dir() or any(path.iterdir())):
        raise InputError(f"{path} is in use. Choose a new or an empty folder for the study.")


def unused_folder(parent: Path, name: str) -> Path:
    return next(path for each in _numbered(file_name(name)) if not os.path.lexists(path := parent / each))


def file_name(name: str) -> str:
    """One that Windows allows. The underscore is kept for what follows a stem."""
    plain = " ".join(re.sub(r'[<>:"/\\|?*_\x00-\x1f]', " ", name).split()).strip(". ")
    if len(plain) > _LONGEST_STEM:  # Its end may say whether the warning is before or after the breach.
        plain = f"{plain[: _LONGEST_STEM // 2 - 1]}~{plain[-_LONGEST_STEM // 2 :]}"
    is_device = re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", plain)
    return f"The {plain}" if is_device else plain or "Unnamed"


def named(stem: Path, suffix: str, output: str = "") -> Path:
    """A part's own file, or that of one of its other outputs."""
    label = re.sub(r"\W+", "_", output.rpartition(":")[2]).lower()
    return stem.with_name(f"{stem.name}{'_' if label else ''}{label}{suffix}")


def _numbered(name: str) -> Iterable[str]:
    return (f"{name} ({each})" if each > 1 else name for each in count(1))


def _is_replaced(old: Part, new: Part) -> bool:
    return old.kind == new.kind and (new.kind in LAYERS or old.source == new.source)


def _with_sources(part: Part, change: Callable[[str], str]) -> Part:
    return replace(
        part,
        source=change(part.source),
        inputs={name: [change(each) for each in sources] for name, sources in part.inputs.items()},
        outputs={name: change(each) for name, each in part.outputs.items()},
        replaces=list(map(change, part.replaces)),
        steps=[_with_sources(each, change) for each in part.steps],
    )


def _stated(part: Part) -> dict[str, Any]:
    values = vars(part) | {"steps": list(map(_stated, part.steps))}
    return {key: value for key, value in values.items() if value or type(value) is float}


def _read_part(value: Any, where: str) -> Part:
    def table(read: Reader) -> Reader:
        return lambda value, where: {key: read(each, f"{where}.{key}") for key, each in entries(value, where).items()}

    readers: dict[str, Reader] = dict.fromkeys(("name", "source", "algorithm", "name_field"), text)
    readers |= {"kind": choice(*_FOLDERS), "follows": list_of(choice(*LAYERS)), "warnings": list_of(text)}
    readers |= {"inputs": table(list_of(text)), "outputs": table(text), "stamps": table(text), "values": entries}
    readers |= {"life_loss": optional(number(0)), "method_version": number(0, whole=True)}
    readers |= {"steps": list_of(_read_part), "replaces": list_of(text)}
    given = entries(value, where, readers, ["kind", "name", "source"])
    return Part(**{key: readers[key](each, f"{where}.{key}") for key, each in given.items()})
