"""An estimate of the time that a job still needs, to be said now and then."""

from __future__ import annotations

from dataclasses import dataclass, field

_FIRST_S, _LEAST_GAP_S = 4.0, 5.0


@dataclass
class TimeLeft:
    _marks: list[tuple[float, float]] = field(default_factory=list)
    _due_s: float = 0.0

    def update(self, now_s: float, fraction: float) -> float | None:
        """The seconds left, when it is time to say them again.

        The pace is that of the latter half, since reading the inputs goes at another than iterating.
        """
        if not self._marks:
            self._due_s = now_s + _FIRST_S
        if not self._marks or now_s >= self._marks[-1][0] + 0.5:
            self._marks.append((now_s, fraction))
        then_s, done_then = self._marks[len(self._marks) // 2]
        if now_s < self._due_s or fraction <= done_then or fraction >= 1:
            return None
        left_s = (1 - fraction) * (now_s - then_s) / (fraction - done_then)
        self._due_s = now_s + max(min(left_s / 4, now_s - self._marks[0][0]), _LEAST_GAP_S)
        return left_s


def duration(seconds: float) -> str:
    if seconds < 55:
        return f"{max(round(seconds / 5) * 5, 5)} s"
    hours, minutes = divmod(max(round(seconds / 60), 1), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"
