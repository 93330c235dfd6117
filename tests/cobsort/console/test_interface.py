"""The JSON interface, as a plant's script uses it."""

import csv
import re
from pathlib import Path

import cv2
import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from cobsort.console import resume
from cobsort.files.toml import read_toml
from cobsort.line.settings import LineSettings
from cobsort.simulator import photograph
from vision.recipe import Recipe, TradeOff

pytestmark = pytest.mark.slow

GEOMETRY = {"region": [0, 20, 360, 250], "lanes": 3, "direction": "down", "px_per_m": 481.5}


def test_only_an_armed_gate_fires(site):
    site.camera.pause_s = 0.005
    site.until(lambda: site.status()["counts"]["faulted"])
    assert not site.controller.firings
    assert site.http.put("/api/v1/gate", json={"armed": True}).json()["armed"]
    ejected = site.until(lambda: site.http.get("/ui/ejected").json())[0]
    assert ejected["label"] == "unhusked"
    assert site.http.get(f"/ui/ejected/{ejected['id']}.jpg").content.startswith(b"\xff\xd8")

    assert not site.http.put("/api/v1/gate", json={"armed": False}).json()["armed"]
    fired, faulted = len(site.controller.firings), site.status()["counts"]["faulted"]
    site.until(lambda: site.status()["counts"]["faulted"] > faulted + 2)
    assert len(site.controller.firings) == fired


def test_a_test_pulse_reaches_the_lanes_own_output(open_site):
    with open_site(gate={"outputs": [7, 6, 5, 4], "waste": {"distance_m": 0.5}}) as site:
        for order in ({"lane": 1}, {"lane": 2, "waste": True}):
            assert site.http.post("/api/v1/gate/test", json=order).status_code == 204
        site.until(lambda: len(site.controller.firings) == 2)
        assert [firing.output for firing in site.controller.firings] == [6, 10]
        assert "from 0 to 3" in site.http.post("/api/v1/gate/test", json={"lane": 4}).text


def test_a_lost_controller_is_an_alarm_with_advice(site):
    site.controller.unplug()
    alarm = site.until(lambda: site.status()["alarms"])[0]
    assert alarm["kind"] == "controller"
    assert "cable" in alarm["advice"]
    assert site.http.post("/api/v1/gate/test", json={"lane": 0}).status_code == 503
    assert 'cobsort_alarm{kind="controller"} 1.0' in site.http.get("/metrics").text
    site.controller.plug_in()
    site.until(lambda: not site.status()["alarms"])


def test_metrics_agree_with_the_status_and_the_line(site):
    site.camera.pause_s = 0.005
    site.until(lambda: site.line.tally.objects >= 10)
    site.line.stop()
    site.until(lambda: not site.status()["running"])
    counts, families = site.status()["counts"], text_string_to_metric_families(site.http.get("/metrics").text)
    metrics = {(one.name, *one.labels.values()): one.value for family in families for one in family.samples}
    for outcome in ("kept", "ejected", "late", "faulted"):
        assert metrics["cobsort_objects_total", outcome] == counts[outcome] == getattr(site.line.tally, outcome)
    assert metrics["cobsort_classified_total", "husked"] == counts["classes"]["husked"] > 0
    assert metrics["cobsort_recipe_info", "first"] == 1


def test_the_picture_is_the_cameras(site):
    jpeg = site.http.get("/api/v1/picture.jpg").content
    assert cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR).shape == (270, 480, 3)


def test_recipes_are_added_switched_and_taken_back_while_the_line_runs(site, recipe):
    name, inverse = "Поле 7 #2", recipe.tuned(eject=["husked"])
    path = "/api/v1/recipes/Поле 7 %232"
    assert site.http.post("/api/v1/recipe/back").status_code == 400
    assert site.http.put("/api/v1/recipe", json={"name": name}).status_code == 404
    assert site.http.put(path, content=inverse.to_json()).status_code == 204
    assert site.http.put(path, content=recipe.to_json()).status_code == 409
    assert Recipe.from_json(site.http.get(path).content).eject == ("husked",)

    site.http.put("/api/v1/gate", json={"armed": True})
    assert site.http.put("/api/v1/recipe", json={"name": name}).json()["recipe"] == name
    site.until(lambda: any(ear["label"] == "husked" for ear in site.http.get("/ui/ejected").json()))

    assert site.http.put("/api/v1/recipes/first?replace=true", content=inverse.to_json()).status_code == 204
    assert site.http.post("/api/v1/recipe/back").json()["recipe"] == "first"
    assert site.line.setup.recipe is recipe
    assert site.http.get("/api/v1/recipes").json()["previous"] == name
    assert site.http.get("/ui/recipes").json()["is_outdated"]


def test_a_file_that_is_no_recipe_is_listed_with_its_reason_and_never_replaced(site):
    (site.recipes / "notes.json").write_text('{"field": 7}')
    problems = {one["name"]: one["problem"] for one in site.http.get("/api/v1/recipes").json()["recipes"]}
    assert problems["first"] is None
    assert "notes.json" in problems["notes"]
    site.http.put("/ui/draft", json={"name": "first"})
    assert site.http.post("/ui/draft/save", json={"name": "notes", "replace": True}).status_code == 400
    assert (site.recipes / "notes.json").read_text() == '{"field": 7}'


def test_tuning_gives_the_librarys_figures_and_leaves_the_line_alone(site, recipe):
    site.http.put("/ui/draft", json={"name": "first"})
    threshold = float(np.quantile(TradeOff(recipe).scores, 0.25))
    setting = site.http.patch("/ui/draft", json={"threshold": threshold}).json()
    assert setting["ejected"] == TradeOff(recipe).at(threshold).ejected.tolist()
    assert setting["good_lost"] > 0.3
    assert site.http.patch("/ui/draft", json={"lose_at_most": 0.01}).json()["good_lost"] == 0
    assert site.http.patch("/ui/draft", json={"eject": ["husked", "unhusked"]}).status_code == 400
    assert site.line.setup.recipe is recipe


def test_a_lesson_keeps_class_names_tidy_and_says_what_it_lacks(site):
    site.camera.pause_s = 0.005
    site.http.post("/ui/lesson/collect", json={"more": 4})
    site.until(lambda: not site.http.get("/ui/lesson").json()["collecting"])
    ids = [ear["id"] for ear in site.http.get("/ui/lesson").json()["ears"]]
    assert "two classes" in site.http.post("/ui/lesson/calibration").text
    for ear_id, typed in zip(ids, ["Husked ", "Mouldy  tip", "mouldy tip", "Unknown"], strict=True):
        site.http.put("/ui/lesson/labels", json={"ears": [ear_id], "label": typed})
    labels = [ear["label"] for ear in site.http.get("/ui/lesson").json()["ears"]]
    assert labels == ["husked", "Mouldy tip", "Mouldy tip", None]
    site.http.delete("/ui/lesson")
    assert "started again" in site.http.put("/ui/lesson/labels", json={"ears": ids, "label": "husked"}).text


def test_a_new_setup_reaches_the_line_and_its_file_and_disarms(site):
    site.line.gate.arm()
    assert site.http.put("/ui/line", json=GEOMETRY).status_code == 204
    assert site.http.get("/ui/line").json()["geometry"] == GEOMETRY
    assert read_toml(site.line_file, LineSettings) == site.line.setup.settings
    assert site.line_file.read_text().startswith("# North shed")
    assert not site.line.gate.armed


@pytest.mark.parametrize(
    ("method", "order", "stays"),
    [
        ("PATCH", {"changes": {"gate.lanes": 3}}, True),
        ("PATCH", {"changes": {"camera.px_per_m": 480}}, False),
        ("PATCH", {"changes": {"camera.px_per_m": 500, "camera.scale_guessed": True}}, True),
        ("PUT", GEOMETRY | {"px_per_m": 480}, True),
        ("PUT", GEOMETRY, False),
    ],
)
def test_a_scale_stays_a_guess_until_one_is_given(open_site, method, order, stays):
    with open_site(camera={"scale_guessed": True}) as site:
        assert site.http.request(method, "/ui/line", json=order).is_success
        assert ("scale_guessed" in site.line_file.read_text()) == site.line.setup.settings.camera.scale_guessed == stays


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"region": [400, 0, 200, 200]}, "outside the picture"),
        ({"lanes": 0}, "lanes"),
        ({"region": [0, 0, 40, 250], "lanes": 8}, "1.0 cm wide"),
        ({"px_per_m": 48_000}, "check the scale"),
        ({"revision": "of another day"}, "Someone has changed"),
    ],
)
def test_an_impossible_setup_changes_nothing(site, change, named):
    site.line.gate.arm()
    before = site.line.setup, site.line_file.read_text(), True
    assert named in site.http.put("/ui/line", json=GEOMETRY | change).json()["detail"]
    assert (site.line.setup, site.line_file.read_text(), site.line.gate.armed) == before


def test_a_setup_that_cannot_be_written_is_not_used(site):
    before = site.line.setup.settings
    site.line_file.write_text("[camera")
    assert "line.toml" in site.http.put("/ui/line", json=GEOMETRY).json()["detail"]
    assert site.line.setup.settings == before


def test_earlier_setups_are_named_deleted_and_restored_even_over_a_spoilt_file(site):
    original = site.line_file.read_text()
    site.http.put("/ui/line", json=GEOMETRY)
    newer, older = site.http.get("/ui/setups").json()["setups"]
    assert (newer["in_use"], newer["values"]["gate.lanes"], older["values"]["gate.lanes"]) == (True, 3, 4)
    site.http.patch(f"/ui/setups/{older['id']}", json={"name": "Four lanes", "deleted": True})
    site.line_file.write_text("[camera")
    site.line.gate.arm()
    assert site.http.post(f"/ui/setups/{older['id']}/restoration", json={}).json() == {"problem": None}
    assert (site.line_file.read_text(), site.line.setup.settings.gate.lanes) == (original, 4)
    assert not site.line.gate.armed
    restored = site.http.get("/ui/setups").json()["setups"][-1]
    assert (restored["name"], restored["deleted"], restored["in_use"]) == ("Four lanes", False, True)


def test_a_recipe_is_renamed_replaced_deleted_and_restored_with_nothing_lost(site, recipe):
    original = (site.recipes / "first.json").read_bytes()
    site.http.put("/api/v1/recipes/first?replace=true", content=recipe.tuned(threshold=0.25).to_json())
    site.http.put("/api/v1/recipes/other", content=original)
    assert site.http.post("/ui/recipes/renaming", json={"name": "first", "to": "other"}).status_code == 409
    site.http.post("/ui/recipes/renaming", json={"name": "first", "to": "Field 7"})
    assert site.status()["recipe"] == "Field 7"
    assert resume(site.line_file, None, None).recipe_file == site.recipes / "Field 7.json"
    assert "sorting by this" in site.http.post("/ui/recipes/deletion", json={"name": "Field 7"}).text
    site.http.put("/api/v1/recipe", json={"name": "other"})
    site.http.post("/ui/recipes/deletion", json={"name": "Field 7"})
    assert [path.name for path in site.recipes.iterdir()] == ["other.json"]
    newer, older = site.http.get("/ui/recipes").json()["versions"]
    site.http.post("/ui/recipes/restoration", json={"id": newer["id"]})
    assert Recipe.load(site.recipes / "Field 7.json").policy.threshold == 0.25
    site.http.post("/ui/recipes/restoration", json={"id": older["id"]})
    assert (site.recipes / "Field 7.json").read_bytes() == original


def test_without_the_model_the_built_in_recipe_says_what_to_do_and_the_line_goes_on(site):
    assert "Get it under Recipes" in site.http.put("/api/v1/recipe", json={"name": "maize"}).json()["detail"]
    assert site.http.get("/ui/recipes").json()["model"]["present"] is False
    assert site.status()["recipe"] == "first"


def test_photographs_and_a_video_join_the_lesson_and_a_bad_file_is_named(site, clip):
    site.camera.pause_s = 0.2
    jpeg = cv2.imencode(".jpg", photograph("husked", seed=1).image)[1].tobytes()
    assert site.http.put("/ui/lesson/photos/ear.jpg", content=jpeg).json() == {"warnings": []}
    site.http.put("/ui/lesson/videos/chute.mp4", content=clip.read_bytes())
    refusal = site.http.put("/ui/lesson/photos/scan.jpg", content=b"not a picture").json()["detail"]
    assert refusal.startswith("“scan.jpg” cannot be used.")
    assert "uploads" not in refusal
    assert len(site.http.get("/ui/lesson").json()["ears"]) == 1 + 16


def test_each_lot_has_its_own_rows(site):
    def objects():
        return {lot["name"]: lot["objects"] for lot in site.http.get("/api/v1/lots").json()["lots"]}

    site.until(lambda: objects().get("Morning"))
    assert site.http.put("/api/v1/lot", json={"name": "Truck 12/3"}).status_code == 204
    site.until(lambda: objects().get("Truck 12/3"))
    table = site.http.get("/api/v1/lots/objects.csv", params={"lot": "Morning"}).content.decode("utf-8-sig")
    assert len(list(csv.DictReader(table.splitlines()))) == objects()["Morning"]
    assert "no lot 'Evening'" in site.http.get("/api/v1/lots/objects.csv?lot=Evening").json()["detail"]


def test_the_manual_lists_every_request_and_metric(site):
    manual = (Path(__file__).parents[3] / "docs/plant.md").read_text(encoding="utf-8")
    paths = site.http.get("/api/v1/openapi.json").json()["paths"]
    served = {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}
    assert set(re.findall(r"^\| `([A-Z]+ /[^`]*)`", manual, re.MULTILINE)) == served
    metrics = re.findall(r"^# TYPE (\w+)", site.http.get("/metrics").text, re.MULTILINE)
    assert set(re.findall(r"^\| `(cobsort_\w+)", manual, re.MULTILINE)) == set(metrics)
