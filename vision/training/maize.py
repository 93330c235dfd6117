"""Fitting the built-in recipe's model, on examples in which the material of each tile is known."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vision.classifiers.maize import MaizeModel, gist
from vision.features.network import Encoding
from vision.features.polygons import Array

DRAWN = "drawn"
"""The source of the examples that owe nothing to a photograph."""

STONES = "stones"
"""The source of drawn stones, and of the photographs that stand for stones."""

_MOST_OF_ONE_OBJECT = 100  # examples that count in full: a set of one ear on a spindle must not outvote the rest
_REAL_KERNELS = 5  # times the weight of drawn ones, since real cob differs more from drawn cob than husk does
_TILES_USED = 0.25  # of each example, but of a photograph's close-up all: neighbouring tiles say much the same
_PEELED = 0.05, 0.95  # of cover. Such ears have no say in the class, and most in where the husk lies.
_PEELED_WEIGHT = 4  # or a tile would be judged by the ear around it
_NO_HUSK_WEIGHT = 1.6  # so that the doubtful tiles of a blurred bare ear do not add up to the husk limit

# Ridge penalties on the mean loss. The whole-ear ones are strong, so as not to lean on how drawings differ from life.
_WRAPPED_PENALTY = 0.1
_FOREIGN_PENALTY = 0.03
_TILE_PENALTY = 0.003


@dataclass(frozen=True, eq=False)
class Example:
    """One view of one object, with the truth about it.

    Attributes:
        source: The set of photographs that it came from, or `DRAWN`.
        group: Shared by the views of one object.
        form: What was done to it.
        encoding: What the network makes of it.
        close_up: The same in finer tiles, for some. The four shares are then of those tiles.
        polygons: Channels × bins.
        cover: The share of it under husk, or None if it is no ear.
        fill: Its kernel fill, if that is known.
        husk, no_husk, kernels, cob: Rows × columns: the share of each tile that is known to be so.
    """

    source: str
    group: str
    form: str
    encoding: Encoding
    close_up: Encoding | None
    polygons: Array
    cover: float | None
    fill: float | None
    husk: Array
    no_husk: Array
    kernels: Array
    cob: Array


def fit_maize(examples: Sequence[Example]) -> MaizeModel:
    """The same examples always give the same model."""
    counts = Counter((one.source, one.group) for one in examples)

    def weight(one: Example) -> float:
        return min(1, _MOST_OF_ONE_OBJECT / counts[one.source, one.group])

    def husk_shares(one: Example) -> Array:
        shares = np.stack([one.husk, _NO_HUSK_WEIGHT * one.no_husk])
        return np.asarray(shares * weight(one) * (_PEELED_WEIGHT if _is_peeled(one) else 1))

    def kernel_shares(one: Example) -> Array:
        return np.asarray(np.stack([one.kernels, one.cob]) * (1 if one.source == DRAWN else _REAL_KERNELS))

    gists = np.stack([gist(one.encoding) for one in examples])
    weights = np.array([weight(one) for one in examples])
    ears, covers = np.array([one.cover is not None for one in examples]), np.array([one.cover or 0 for one in examples])
    plain = ears & ~np.array([_is_peeled(one) for one in examples])
    # One plane that set ears apart from both cards and stones would cut off the roundest ears.
    stones = np.array([one.source == STONES for one in examples])
    foreign = stones, ~ears & ~stones
    coarse, fine = ([one for one in examples if (one.close_up is not None) == close] for close in (False, True))
    return MaizeModel(
        wrapped=_logistic(gists, np.stack([covers, 1 - covers]) * plain * weights, _WRAPPED_PENALTY),
        foreign=np.stack([_logistic(gists, np.stack([sort, ears]) * weights, _FOREIGN_PENALTY) for sort in foreign]),
        husk=_by_tile(coarse, husk_shares),
        kernels=_by_tile(coarse, kernel_shares),
        kernels_close_up=_by_tile(fine, kernel_shares),
    )


def _is_peeled(one: Example) -> bool:
    return _PEELED[0] < (one.cover or 0) < _PEELED[1]


def _by_tile(examples: Sequence[Example], shares: Callable[[Example], Array]) -> Array:
    rng, tokens, votes = np.random.default_rng(0), [], []
    for one in examples:
        used = 1 if one.close_up and one.source != DRAWN else _TILES_USED
        tile_votes = shares(one).reshape(2, -1)
        kept = tile_votes.any(axis=0) & (rng.random(tile_votes.shape[1]) < used)
        tokens.append((one.close_up or one.encoding).tiles.reshape(len(kept), -1)[kept])
        votes.append(tile_votes[:, kept] / used)
    return _logistic(np.concatenate(tokens), np.concatenate(votes, axis=1), _TILE_PENALTY)


def _logistic(features: Array, votes: Array, penalty: float) -> Array:
    """Weights, then a constant. `votes` has two rows: how much each row of features counts for, and against."""
    from sklearn.linear_model import LogisticRegression

    centre, spread = features.mean(axis=0), features.std(axis=0)
    against, rows = np.nonzero(votes > 0.01)
    weights = votes[against, rows]
    model = LogisticRegression(tol=1e-3, max_iter=500)
    # Scaled weights stand for the argument C, which scikit-learn is removing.
    model.fit((features[rows] - centre) / spread, against == 0, sample_weight=weights / (penalty * weights.sum()))
    slopes = model.coef_[0] / spread
    return np.append(slopes, model.intercept_[0] - slopes @ centre)
