"""The thesis's rank tests (4.4.4), and the signed-rank test, which alone makes use of the pairing."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import stats

from ..analysis.tables import Columns
from ..common.arrays import Array


def kruskal_wallis(samples: Sequence[Array]) -> float:
    return float(stats.kruskal(*samples).pvalue) if np.ptp(np.concatenate(samples)) else 1.0


def mann_whitney(first: Array, second: Array) -> float:
    if not np.ptp(np.concatenate([first, second])):
        return 1.0
    return float(stats.mannwhitneyu(first, second, alternative="two-sided", method="asymptotic").pvalue)


def signed_rank(differences: Array) -> float:
    """Wilcoxon's, without the zeros. scipy's changes its method and its arguments between our versions."""
    differences = differences[differences != 0]
    if not len(differences):
        return 1.0
    ranks = stats.rankdata(np.abs(differences))
    return float(2 * stats.norm.sf(abs(ranks @ np.sign(differences)) / math.sqrt(ranks @ ranks)))


def pair_columns(names: Sequence[str], samples: Sequence[Array]) -> Columns:
    """For samples of one length. Dunn's p has Bonferroni's correction for the number of pairs, as in Dunn 1964."""
    ranks = stats.rankdata(np.concatenate(samples)).reshape(len(samples), -1)
    first, second = np.transpose(list(combinations(range(len(samples)), 2)))
    # The variance of the ranks is Dunn's N(N + 1)/12 less her term for ties.
    error = math.sqrt(ranks.var(ddof=1) * 2 / ranks.shape[1]) or math.inf
    z = (ranks.mean(axis=1)[second] - ranks.mean(axis=1)[first]) / error
    return {
        "first": np.array(names)[first],
        "second": np.array(names)[second],
        "p_mann": np.array([mann_whitney(samples[a], samples[b]) for a, b in zip(first, second)]),
        "z_dunn": z,
        "p_dunn": np.minimum(2 * stats.norm.sf(np.abs(z)) * len(z), 1),
        "p_signed": np.array([signed_rank(samples[b] - samples[a]) for a, b in zip(first, second)]),
    }
