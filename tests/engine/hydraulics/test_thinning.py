"""Thinning hydrographs, against plain recursion."""

import numpy as np

from highground.engine.hydraulics.sampling import thin


def recursive_rdp(time, values, first, last, tolerance):
    errors = np.abs(values - np.interp(time, time[[first, last]], values[[first, last]]))[first : last + 1]
    if errors.max() <= tolerance:
        return {first, last}
    split = first + int(errors.argmax())
    return recursive_rdp(time, values, first, split, tolerance) | recursive_rdp(time, values, split, last, tolerance)


def test_thinning_is_ramer_douglas_peucker():
    random = np.random.default_rng(2)
    time, series = (
        np.cumsum(random.uniform(0.5, 3, 120)),
        np.cumsum(random.normal(0, 0.05, (40, 120)), axis=1),
    )
    keep = thin(time, series[None], np.zeros(series.shape, bool), 0.1)
    assert keep.mean() < 0.3
    for values, kept in zip(series, keep):
        assert set(np.flatnonzero(kept)) == recursive_rdp(time, values, 0, 119, 0.1)
