"""Putting a finished file in an earlier one's place, or beside it if that one has been opened meanwhile."""

from __future__ import annotations

import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from ..common.errors import listing
from ..common.monitor import current_monitor
from .locks import FileInUse, companions_of, discard, is_lock, move, require_closed


@dataclass(eq=False)
class _Claim:
    outputs: set[Path]
    open_files: list[Path] = field(default_factory=list)
    kept: dict[Path, Path] = field(default_factory=dict)


# Not a context variable, since a run may write its outputs from any of its threads.
_CLAIMS: list[_Claim] = []


@contextmanager
def claiming(outputs: Iterable[Path]) -> Iterator[None]:
    """For work that is costly to repeat. It does not start if one of its outputs is open.

    An output that is opened later is saved under another name. The work goes on, and fails only at its end.
    """
    require_closed(paths := list(outputs))
    _CLAIMS.append(claim := _Claim({each.absolute() for each in paths}))
    try:
        yield
    except BaseException:
        if claim.kept:
            current_monitor().warn(f"Some outputs were open, so they were saved as {listing(claim.kept.values())}.")
        raise
    finally:
        _CLAIMS.remove(claim)
    if claim.kept:
        raise FileInUse(claim.open_files, list(claim.kept.values()))


def _claim_on(path: Path) -> _Claim | None:
    return next((each for each in _CLAIMS[::-1] if path.absolute() in each.outputs), None)


def saved_as(path: Path) -> Path:
    """Where an output that has just been written is."""
    return claim.kept.get(path, path) if (claim := _claim_on(path)) else path


def put_in_place(new: Path, path: Path, companions: Sequence[Path] = ()) -> None:
    """`companions` are the other parts of `new`, such as a Shapefile's, and have its stem."""
    try:
        _swap(new, path, companions)
    except FileInUse as error:
        if (claim := _claim_on(path)) is None:
            raise
        names = (path.with_stem(f"{path.stem} (new{f' {each}' * (each > 1)})") for each in count(1))
        other = next(each for each in names if not each.exists() and not companions_of(each))
        _swap(new, other, companions)
        claim.open_files += error.files
        claim.kept[path] = other


def _swap(new: Path, path: Path, companions: Sequence[Path]) -> None:
    """All parts or none. The file itself goes last and in one step, and until then each move can be undone."""
    require_closed([path])
    arriving = [(each, path.with_name(path.stem + each.name.removeprefix(new.stem))) for each in companions]
    old = dict.fromkeys([*companions_of(path), *(target for _, target in arriving if target.is_file())])
    leaving = [(each, each.with_name(f"{each.name}.{uuid.uuid4().hex[:8]}.old")) for each in old]
    done = []
    try:
        for source, target in (*leaving, *arriving, (new, path)):
            move(source, target)
            done.append((source, target))
    except OSError as error:
        _undo(done, error)
        if is_lock(error) and (held := source if source in old else target).exists():
            raise FileInUse([held]) from error
        raise
    for _, aside in leaving:
        discard(aside)


def _undo(moves: Sequence[tuple[Path, Path]], cause: OSError) -> None:
    stranded = []
    for source, target in reversed(moves):
        try:
            move(target, source)
        except OSError:
            stranded += [target] * (target.suffix == ".old")
    if stranded:
        problem = f"{cause.strerror or cause}. Parts of the earlier file could not be put back, and are now"
        raise OSError(f"{problem} {listing(stranded)}") from cause
