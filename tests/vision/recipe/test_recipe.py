import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vision.errors import VisionInputError
from vision.recipe import Recipe, TradeOff, document
from vision.values import Box, Cutout

STORED = Path(__file__).parent / "version-1"
ANSWERS = json.loads((STORED / "answers.json").read_text())


def view(name):
    picture = cv2.imread(str(STORED / name), cv2.IMREAD_UNCHANGED)
    return Cutout(picture[..., :3].copy(), picture[..., 3].copy(), Box(0, 0, *picture.shape[1::-1]))


@pytest.fixture(scope="module")
def recipe():
    return Recipe.load(STORED / "learned.json").tuned(husk_limit=None)


@pytest.mark.parametrize("name", ANSWERS)
def test_stored_recipes_give_the_answers_that_they_gave_when_they_were_made(name):
    stored = Recipe.load(STORED / name)
    for picture, (label, confidence, cover) in ANSWERS[name].items():
        verdict = stored.classify([view(picture)])
        assert verdict.label == label
        assert (verdict.confidence, verdict.husk_cover) == pytest.approx((confidence, cover), abs=0.02)


@pytest.mark.parametrize("name", ANSWERS)
def test_both_sides_of_an_ear_count_in_its_class_and_its_cover(name):
    bare, peeled = view("yellow-0.png"), view("yellow-45.png")
    found = Recipe.load(STORED / name).examine_many([[bare], [peeled], [bare, peeled], [peeled, bare]])
    for first, second, *both in (np.diff(found.logits).ravel(), found.covers):
        assert both == pytest.approx(2 * [(first + second) / 2], abs=abs(second - first) / 4)


def test_a_version_1_recipe_is_saved_as_version_2_with_nothing_lost():
    old = json.loads((STORED / "learned.json").read_text())
    new = json.loads(Recipe.load(STORED / "learned.json").to_json())
    assert (old.pop("version"), new.pop("version")) == (1, 2)
    assert (new["learned"].pop("kind"), new["channel_model"].pop("kind")) == ("kernel_ridge", "channel")
    assert new.pop("policy") == old.pop("policy") | {"fill_limit": None, "length_limit_m": None}
    assert new | {"checksum": ""} == old | {"checksum": ""}


def test_maize_is_built_in_unless_a_file_has_that_name(recipe, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("maize").mkdir()  # of photographs, say
    assert Recipe.load("maize").measures_fill
    Path("maize").rmdir()
    recipe.save("maize")
    assert not Recipe.load("maize").measures_fill


@pytest.mark.parametrize("filler", ["0,", "[],", '{"a":0},'])
def test_a_file_that_would_swell_in_memory_is_refused_before_it_is_parsed(filler, monkeypatch):
    monkeypatch.setattr(json, "loads", None)
    with pytest.raises(VisionInputError, match="over the limit of 10,000,000 values"):
        Recipe.from_json(filler * (21_000_000 // len(filler)))


@pytest.mark.slow
def test_judging_loads_no_scientific_library():
    """But for scipy.linalg, which Numba loads itself."""
    script = (
        "import sys, numpy; from vision.recipe import Recipe; from vision.values import Box, Cutout\n"
        "image = numpy.full((20, 20, 3), 255, numpy.uint8)\n"
        "Recipe.load(sys.argv[1]).classify([Cutout(image, image[..., 0].copy(), Box(0, 0, 20, 20))])\n"
        "print(*{'scipy.ndimage', 'scipy.stats', 'sklearn', 'skimage', 'matplotlib', 'cv2'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, STORED / "learned.json"], text=True).split() == [
        "cv2"
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_the_policy_may_be_edited_in_notepad(recipe, tmp_path, encoding):
    fields = json.loads(recipe.to_json())
    fields["policy"]["threshold"] = 0.25
    (tmp_path / "r.json").write_text(json.dumps(fields, indent=2), encoding, newline="\r\n")
    assert Recipe.load(tmp_path / "r.json").policy.threshold == 0.25


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "", "empty"),
        (lambda text: text[:5000], "not valid JSON"),
        (lambda text: "[]", "not a cobsort recipe"),
        (lambda text: text.replace('"version": 2', '"version": 3'), "Upgrade cobsort"),
        (lambda text: text.replace('"reach":', '"reach":1'), "checksum"),
        (lambda text: text.replace('"threshold":0.5', '"threshold":5'), "policy.threshold"),
        (lambda text: text.replace('"fill_limit":null', '"fill_limit":0.5'), "no kernel fill"),
        (lambda text: text.replace('"length_limit_m":null', '"length_limit_m":12'), "policy.length_limit_m"),
        (lambda text: text.replace('"eject":["unhusked"]', '"eject":["wet"]'), "no class 'wet'"),
    ],
)
def test_damage_is_named(recipe, damage, cause):
    with pytest.raises(VisionInputError, match=f"^r.json: .*{cause}"):
        Recipe.from_json(damage(recipe.to_json()), "r.json")


@pytest.mark.parametrize("value", [None, [], [[1]], "AAAA", ["shape"]], ids=repr)
def test_parts_that_do_not_fit_are_refused_even_under_a_right_checksum(recipe, value):
    fields = document.unwrap(recipe.to_json(), "")
    for key in fields["learned"]:
        with pytest.raises(VisionInputError, match="damaged"):
            Recipe.from_json(document.wrap(fields | {"learned": fields["learned"] | {key: value}}))


@pytest.fixture(scope="module")
def tradeoff(recipe):
    """Of 400 trials whose classes overlap."""
    truths = np.arange(400) % 2
    margins = np.random.default_rng(0).normal(4 * truths - 2, 2)
    logits = np.column_stack([np.zeros(400), margins])
    trials = dataclasses.replace(recipe.trials, truths=truths, logits=logits, strangeness=0 * truths, covers=0 * truths)
    return TradeOff(dataclasses.replace(recipe, trials=trials))


@given(st.floats(0, 1))
def test_a_limit_on_one_mistake_holds_and_the_other_is_as_rare_as_can_be(tradeoff, share):
    outcomes = [tradeoff.at(threshold) for threshold in np.linspace(0.001, 0.999, 50)]
    losing, passing = tradeoff.losing_at_most(share), tradeoff.passing_at_most(share)
    assert max(losing.good_lost, passing.bad_passed) <= share + 1e-9
    assert all(losing.bad_passed <= one.bad_passed for one in outcomes if one.good_lost <= share)
    assert all(passing.good_lost <= one.good_lost for one in outcomes if one.bad_passed <= share)


@pytest.mark.parametrize(("kept", "lost", "passed"), [(True, 0, 1), (False, 1, 0)])
def test_unknown_objects_count_where_they_go(recipe, kept, lost, passed):
    strange = dataclasses.replace(recipe.trials, strangeness=recipe.trials.strangeness + 5)
    outcome = TradeOff(dataclasses.replace(recipe, trials=strange), unknown_kept=kept).at()
    assert (outcome.good_lost, outcome.bad_passed) == (lost, passed)


def test_the_dearer_mistake_is_made_less(tradeoff):
    even = tradeoff.cheapest(1, 1)
    assert tradeoff.cheapest(10, 1).good_lost < even.good_lost < tradeoff.cheapest(1, 10).good_lost
    assert tradeoff.cheapest(1, 1, bad_share=0.05).good_lost < even.good_lost
