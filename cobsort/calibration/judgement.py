"""The verdict on one object in a photograph."""

from dataclasses import dataclass

from cobsort.calibration.datasets import Entry
from vision.recipe import Recipe
from vision.values import Box, Cutout, Verdict


@dataclass(frozen=True, slots=True)
class Judgement:
    """`found` is False where nothing stood out from the background, and the whole picture was judged."""

    entry: Entry
    box: Box
    verdict: Verdict
    ejected: bool
    found: bool
    number: int | None = None
    """Among the objects of its picture, from 1, where all of them were judged."""

    @classmethod
    def of(cls, recipe: Recipe, entry: Entry, cutout: Cutout, verdict: Verdict, *, found: bool = True) -> "Judgement":
        """The judgement that `recipe` passed on `cutout`."""
        return cls(entry, cutout.box, verdict, recipe.rejects(verdict), found)

    def as_json(self) -> dict[str, object]:
        """As `classify --json` gives it."""
        return {
            "path": str(self.entry.path),
            "class": self.verdict.label,
            "confidence": round(self.verdict.confidence, 4),
            "box": list(self.box),
            "ejected": self.ejected,
            "husk_cover": _rounded(self.verdict.husk_cover),
            "kernel_fill": _rounded(self.verdict.kernel_fill),
            "length_m": _rounded(self.verdict.length_m),
            "rule": self.verdict.rule,
            "found": self.found,
            "number": self.number,
        }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 4)
