"""Learning what husk looks like from ears that are labelled only as a whole.

A bare ear shows no husk, but a wrapped one may show kernels. So the places on wrapped ears that look plainly like
kernels are set aside.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from vision.classifiers.husk import BARE, WHEEL_CELLS, WRAPPED, HuskByColour, HuskByGrain, wheel_cells
from vision.features.patch import blur
from vision.features.polygons import Array
from vision.training.cross_validation import Folds
from vision.training.samples import Sample

_GOOD_ERROR = 0.03  # a model this good is not improved upon
_USABLE_ERROR = 0.15
_UNTAUGHT = 2e-4  # the share of kernels granted to every colour, so that one never seen is not taken for husk
_MOST_PLACES = 8000
_USUAL_LIMITS = 0.15, 1 / 3
_HIGHEST_LIMIT = 0.9
_HEADROOM = 1.5  # of the limit, over the most husk on a bare ear
_WELL_WRAPPED = 0.75  # the quantile of wrapped ears that should be all husk; the rest may be torn
_GRAIN_GAIN = 0.7  # the dearer model must cut the error to this share
_MOST_MISLABELLED = 0.2  # of a class; more ears that look like the other class are the model's failure


@dataclass(frozen=True, eq=False)
class HuskFit:
    """A model, each sample's cover by a model that had not seen it, and the limit that suits those covers.

    `error` is the share of places that it gets wrong on bare ears, or on the best wrapped ones.
    """

    model: HuskByColour | HuskByGrain
    covers: Array
    limit: float
    error: float


def fit_husk(samples: Sequence[Sample], folds: Folds, *, by_grain: bool) -> HuskFit | None:
    """By colour if that will do. None unless both bare and wrapped ears were taught, and their surfaces differ."""
    bare, wrapped = (np.array([sample.label == label for sample in samples]) for label in (BARE, WRAPPED))
    if not (bare.any() and wrapped.any()):
        return None

    def tried(fit: Callable[[Array, Array], HuskByColour | HuskByGrain], places: Array) -> HuskFit:
        def fitted(among: Array) -> HuskByColour | HuskByGrain:
            return fit(*(np.concatenate(places[among[side[among]]]) for side in (bare, wrapped)))

        def held_out(trusted: Array) -> Array:
            covers, called_husk = measures = np.zeros((2, len(samples)))
            for taught, tested in folds:
                model = fitted(taught[trusted[taught]])
                covers[tested] = [_cover(model, samples[index]) for index in tested]
                called_husk[tested] = (model.odds(places[tested]) > 0).mean(axis=1)
            return measures

        covers, called_husk = held_out(np.ones(len(samples), bool))
        trusted = ~_mislabelled(covers, bare, wrapped, folds)
        if not trusted.all():
            covers, called_husk = held_out(trusted)
        error = max(called_husk[bare & trusted].mean(), 1 - np.quantile(called_husk[wrapped], _WELL_WRAPPED))
        limit = _limit(covers[bare & trusted], covers[wrapped & trusted])
        return HuskFit(fitted(np.flatnonzero(trusted)), covers, limit, float(error))

    best = tried(_by_colour, np.stack([sample.tints for sample in samples]))
    if by_grain and best.error > _GOOD_ERROR:
        with_grain = tried(_by_grain, np.stack([sample.surface for sample in samples]))
        best = with_grain if with_grain.error < _GRAIN_GAIN * best.error else best
    return best if best.error < _USABLE_ERROR else None


def _mislabelled(covers: Array, bare: Array, wrapped: Array, folds: Folds) -> Array:
    """For each ear, whether it is one of a few whose cover is that of the other class. They do not teach."""
    wrong = np.zeros(len(covers), bool)
    usual_bare, usual_wrapped = np.median(covers[bare]), np.median(covers[wrapped])
    for side, like_the_other in (
        (bare, covers > (usual_bare + usual_wrapped) / 2),
        (wrapped, covers < usual_bare + _GOOD_ERROR),
    ):
        testable = len(np.unique(folds.numbers[side & ~like_the_other])) > 1
        if testable and like_the_other[side].mean() <= _MOST_MISLABELLED:
            wrong |= side & like_the_other
    return wrong


def _limit(bare: Array, wrapped: Array) -> float:
    """A third; less if ears with less were taught as wrapped, and more if taught bare ears come near it.

    The most extreme ear of each class has no say, so it takes two that agree to move the limit.
    """
    most_bare = np.quantile(bare, 0.99, method="lower")
    least_wrapped = np.quantile(wrapped, 0.02, method="higher")
    usual = np.clip((most_bare + least_wrapped) / 2, *_USUAL_LIMITS)
    return round(float(np.clip(_HEADROOM * most_bare, usual, _HIGHEST_LIMIT)), 2)


def _cover(model: HuskByColour | HuskByGrain, sample: Sample) -> float:
    return model.cover(sample.surface) if isinstance(model, HuskByGrain) else model.cover([sample.thumbnail])


def _by_colour(bare: Array, wrapped: Array) -> HuskByColour:
    kernels, mixed = _wheel(bare), _wheel(wrapped)
    # Where kernels are commonest, what the wrapped ears have of that colour is taken to be kernels showing.
    showing = min(float((mixed * kernels).sum() / np.square(kernels).sum()), 0.5)
    husk = np.maximum(mixed - showing * kernels, 0) / (1 - showing)
    return HuskByColour(np.round(np.log((husk + _UNTAUGHT / 10) / (kernels + _UNTAUGHT)), 1))


def _wheel(pixel_tints: Array) -> Array:
    """The share in each cell, spread a little, as another camera or lamp would shift it."""
    counts = np.bincount(wheel_cells(pixel_tints), minlength=WHEEL_CELLS**2).reshape(WHEEL_CELLS, WHEEL_CELLS)
    shares = counts / len(pixel_tints)
    return np.asarray(0.8 * blur(shares, 0.7) + 0.2 * blur(shares, 2))


def _by_grain(bare: Array, wrapped: Array) -> HuskByGrain:
    from sklearn.linear_model import LogisticRegression  # a second to import, in each process that measures pictures

    rng = np.random.default_rng(0)
    places = np.vstack([rng.choice(side, _MOST_PLACES // 2) for side in (bare, wrapped)]).astype(float)
    husk = np.arange(len(places)) >= len(places) // 2
    weights = np.full(len(places), 3.0)  # for the argument C = 3, which scikit-learn is removing
    model = LogisticRegression(class_weight="balanced", solver="newton-cholesky").fit(places, husk, weights)
    for _ in range(2):
        odds = model.decision_function(places)
        kept = ~husk | (odds >= min(np.quantile(odds[~husk], 0.95), np.median(odds[husk])))
        model.fit(places[kept], husk[kept], weights[kept])
    return HuskByGrain(np.append(model.coef_, model.intercept_))
