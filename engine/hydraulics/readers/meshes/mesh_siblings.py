"""The other files of one run, which each model names in its own way."""

from __future__ import annotations

import re
from pathlib import Path

# Each is the end of a name. Files that share the rest of it are of one run.
_FAMILIES = (
    r"_(d|v|h|q)\.(dat|xmdf)",  # TUFLOW
    r"_(nds|els)_(depth|velocity|wse|abs_velocity|spec_discharge|max_\w+)\.(dat|sol)",  # BASEMENT 2
    r"(?<![a-z])(depth|veloc|wspl)(_?max)?\.(dat|h5)",  # HYDRO_AS-2D
    r"(fort\.6[34]|maxele\.63|maxvel\.63)\.nc",  # ADCIRC
)


def _run_of(path: Path) -> tuple[str, str] | None:
    name = path.name.casefold()
    return next(((each, name[: found.start()]) for each in _FAMILIES if (found := re.search(each + "$", name))), None)


def siblings(files: list[Path]) -> list[Path]:
    """The files of results beside the last of these that belong to the same run."""
    given = files[-1]
    beside = sorted(each for each in given.parent.iterdir() if each.is_file() and each not in files)
    run = _run_of(given)
    if len(files) == 1 and given.suffix.casefold() == ".2dm":
        stem = given.stem.casefold()
        for suffix in (".xmdf", ".xdmf", ".dat"):
            if whole := [each for each in beside if each.name.casefold() == stem + suffix]:
                return whole
        runs = {each for each in map(_run_of, beside) if each}
        run = next((each for each in runs if each[1] == stem), None)
        # HYDRO_AS-2D gives every run's results the same names, so they are this mesh's if it is the only one.
        if not run and (_FAMILIES[2], "") in runs and not any(each.suffix.casefold() == ".2dm" for each in beside):
            run = (_FAMILIES[2], "")
    found = [each for each in beside if run and _run_of(each) == run]
    # A model can write the same results in two formats.
    suffix = given.suffix if _run_of(given) else next((each.suffix for each in found), "")
    return [each for each in found if each.suffix.casefold() == suffix.casefold()]


def companions(path: Path) -> list[Path]:
    """The files that MDAL reads along with this one."""
    if path.suffix.casefold() in (".xdmf", ".xmf"):
        names = set(re.findall(r">\s*([^<>]+?):/[^:<>]*</DataItem", path.read_text("utf-8", "replace")))
        return sorted(each for name in names if (each := path.parent / name).is_file())
    if path.with_name("CADPTS.DAT").exists():
        return sorted(each for each in path.parent.iterdir() if each.suffix in (".DAT", ".OUT", ".HDF5"))
    return []
