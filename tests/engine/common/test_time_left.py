"""The estimate of the time left."""

from pytest import approx

from highground.engine.common.time_left import TimeLeft, duration


def test_the_time_left_follows_the_present_pace():
    # A tenth is done in the first second, and the rest at a hundredth a second.
    clock = TimeLeft()
    said = {t: left for t in range(91) if (left := clock.update(t, 0.09 + t / 100 if t else 0)) is not None}
    assert min(said) == 4 and len(said) < 12
    assert said == approx({t: 91 - t for t in said})
    assert list(map(duration, (1, 42, 100, 7300))) == ["5 s", "40 s", "2 min", "2 h 2 min"]
