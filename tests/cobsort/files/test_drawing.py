from types import SimpleNamespace

import numpy as np
import pytest

from cobsort.files.drawing import Regions, mark, marked_picture
from vision.values import Box, Cutout, Verdict

WHOLE = np.full((40, 40), 255, np.uint8)


def tint(region):
    """The colour that lies at half strength on a black ear."""
    image = np.zeros((40, 40, 3), np.uint8)
    mark(image, WHOLE, Regions(**{region: WHOLE}))
    return 2 * image[20, 20].astype(int)


@pytest.mark.parametrize("region", Regions._fields)
def test_no_tint_is_green(region):
    assert tint(region).argmax() != 1


@pytest.mark.parametrize("width", [40, 400])
def test_a_legend_below_the_picture_has_every_tint(width):
    image = np.zeros((40, width, 3), np.uint8)
    ear = Cutout(image[:, :40], WHOLE, Box(0, 0, 40, 40)), Verdict("husked", 0.9), Regions()
    drawn = marked_picture(SimpleNamespace(image=image, size=(width, 40)), [ear])
    legend = drawn[round(40 * drawn.shape[1] / width) :]
    for region in Regions._fields:
        assert (abs(legend - tint(region)) <= 1).all(axis=2).sum() > 200
