"""`calibrate`, `tune`, `group`, `evaluate` and `classify`, as a user runs them."""

import csv
import json
import re
import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest

from cobsort.calibration.video import filmed_objects
from cobsort.simulator import photograph
from vision.recipe import Recipe


def refused(result, cause):
    return result.code == 2 and cause in result.err and not result.out


@pytest.mark.slow
def test_real_ears_by_the_best_channel_and_by_the_papers(cobsort, shared, tmp_path):
    ears, made = shared / "data/maize-ears", tmp_path / "r.json"
    result = cobsort(
        "calibrate", ears / "train", "-o", made, "--method", "divergence", "--channels", "rgb", "--json"
    ).json
    assert (result["channel"], set(result["divergence"]), result["husk_limit"]) == ("B", set("RGB"), None)
    assert 0.8 < cobsort("evaluate", ears / "test", "--recipe", made, "--json").json["accuracy"] < 0.95

    assert cobsort("calibrate", ears / "train", "-o", made, "--json").json["method"] == "divergence"
    assert cobsort("evaluate", ears / "test", "--recipe", made, "--json").json["accuracy"] >= 0.99
    lines = cobsort("classify", shared / "data/maize-bare-photos", "--recipe", made, "--json").out.splitlines()
    objects = [json.loads(line) for line in lines]
    assert sum(one["path"].endswith("test_img_3.JPG") for one in objects) == 3
    assert "unhusked" not in {one["class"] for one in objects}


@pytest.mark.slow
def test_real_haploid_kernels(cobsort, shared, tmp_path):
    assert (
        cobsort("calibrate", shared / "data/maize-haploid", "-o", tmp_path / "r", "--fast", "--json").json[
            "cv_accuracy"
        ]
        >= 0.92
    )


@pytest.mark.slow
def test_a_damaged_picture_is_listed_a_blank_one_is_warned_of_and_litter_is_ignored(cobsort, data):
    (data / "husked/0.jpg").write_bytes((data / "husked/0.jpg").read_bytes()[:700])
    cv2.imwrite("data/husked/blank.png", np.full((50, 50, 3), (40, 180, 225), np.uint8))
    for litter in ("Thumbs.db", "._1.jpg"):
        (data / "husked" / litter).write_text("litter")
    result = cobsort("calibrate", data, "-o", "r.json", "--csv", "r.csv", "--json").json
    assert [(Path(file["path"]).name, "cut short" in file["reason"]) for file in result["skipped"]] == [("0.jpg", True)]
    assert result["classes"] == {"husked": 8, "unhusked": 8}
    assert any(warning.startswith("Segmentation failed in 1 of") for warning in result["warnings"])
    assert len(Path("r.csv").read_text("utf-8-sig").splitlines()) == 1 + 16 + 1


@pytest.mark.slow
def test_every_object_in_a_picture_is_taught_and_classed(cobsort, data):
    ears = [photograph("husked", backdrop="black", seed=seed).image for seed in range(3)]
    cv2.imwrite("data/husked/three.png", np.hstack(ears))
    assert cobsort("calibrate", data, "-o", "r.json", "--main-only", "--json").json["classes"]["husked"] == 9
    assert cobsort("calibrate", data, "-o", "r.json", "--json").json["classes"]["husked"] == 11
    result = cobsort("classify", "data/husked/three.png", "--recipe", "r.json", "--draw", "drawn", "--json")
    objects = [json.loads(line) for line in result.out.splitlines()]
    assert sorted((one["box"][0] // 260, one["class"]) for one in objects) == [(place, "husked") for place in range(3)]
    assert cv2.imread("drawn/three.png.classified.jpg") is not None


@pytest.mark.slow
def test_the_drawing_the_lines_and_the_table_number_the_ears_alike(cobsort, data, recipe, monkeypatch):
    ears = [photograph("husked", backdrop="black", seed=seed).image for seed in range(3)]
    cv2.imwrite("three.png", np.hstack(ears))
    captions = {}
    monkeypatch.setattr(
        "PIL.ImageDraw.ImageDraw.multiline_text",
        lambda _, place, text, **__: captions.update({text.split()[0]: int(place[0] // 400)}),
    )
    lines = cobsort("classify", "three.png", "--recipe", recipe, "--draw", "drawn", "--csv", "ears.csv").out
    rows = csv.DictReader(Path("ears.csv").read_text("utf-8-sig").splitlines())
    assert sorted(captions) == ["#1", "#2", "#3"]
    assert captions == {f"#{row['number']}": int(row["x"]) // 260 for row in rows}
    assert captions == {number: int(x) // 260 for number, x in re.findall(r"(#\d) .* at (\d+),", lines)}


def test_classify_sends_a_video_to_run(cobsort, data, recipe):
    Path("belt.mp4").write_bytes(b"\0\0\0\x20ftypisom")
    assert refused(cobsort("classify", "belt.mp4", "--recipe", recipe), "cobsort run --source")


@pytest.mark.slow
def test_names_stay_text_in_reports_and_tables(cobsort, data):
    name = "=<script>Голый</script>"
    rows = [f"{path.relative_to(data)};{name if path.parent.name == 'husked' else 'b'}" for path in data.glob("*/*")]
    (data / "list.csv").write_text("\n".join(["Path;Label", *rows]), "utf-16")
    outputs = "--report", "r.html", "--csv", "r.csv"
    for command in (("calibrate", "-o", "r.json", "--eject", "b"), ("evaluate", "--recipe", "r.json")):
        assert cobsort(*command, data / "list.csv", *outputs).code == 0
        page = Path("r.html").read_text("utf-8")
        assert "&lt;script&gt;Голый" in page
        assert "<script" not in page
        assert page.count("<img") == page.count('src="data:') > 3
        assert {row["label"] for row in csv.DictReader(Path("r.csv").read_text("utf-8-sig").splitlines())} == {
            f"'{name}",
            "b",
        }


@pytest.mark.slow
def test_evaluation_counts_unknown_as_wrong_and_sees_taught_pictures(cobsort, data, recipe):
    cv2.imwrite("data/husked/red.png", photograph("husked", "red", seed=77).image)
    result = cobsort("evaluate", data, "--recipe", recipe, "--json").json
    assert result["confusion"]["husked"] == {"husked": 8, "unhusked": 0, "unknown": 1}
    assert (result["n"], result["accuracy"], result["duplicates"]) == (17, 16 / 17, 16)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--eject", "wet"], "no class 'wet' to eject"),
        (["--name", "wet=dry"], "OLD is one of husked, unhusked"),
        (["--name", "husked=", "--name", "unhusked="], "left out every class"),
        (["--name", "unhusked=", "--pass-at-most", "1%"], "has seen nothing bad"),
        (["--line", "none.toml"], "none.toml: no such file"),
        (["--length-limit", "12"], "such as 12cm"),
        (["--method", "deep", "--fast"], "rules out"),
        (["--review", "doubtful"], "add --unlabelled"),
        (["--name", "unhusked=b", "--lose-at-most", "1%"], "needs a class to eject"),
        (["--lose-at-most", "1"], "such as 1%"),
        (["--lose-at-most", "1%", "--pass-at-most", "1%"], "one way"),
        (["--name", "husked=a", "--husk-limit", "20%"], "needs the classes husked and unhusked"),
        (["--cost-lost", "2"], "go together"),
        (["--report", "data/husked/1.jpg"], "would be overwritten"),
    ],
)
def test_calibrate_refuses_and_leaves_the_old_recipe(cobsort, data, arguments, cause):
    Path("r.json").write_text("old")
    assert refused(cobsort("calibrate", data, "-o", "r.json", *arguments), cause)
    assert Path("r.json").read_text() == "old"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["data"], "--recipe maize"),
        (["clip.mp4", "--recipe", "r.json"], "needs both --truth"),
        (["clip.mp4", "--truth", "t.csv"], "needs both --truth"),
        (["clip.mp4", "--truth", "t.csv", "--line", "l.toml", "--csv", "r.csv"], "are for pictures"),
    ],
)
def test_evaluate_says_what_it_lacks(cobsort, arguments, cause):
    assert refused(cobsort("evaluate", *arguments), cause)


@pytest.mark.slow
def test_evaluate_scores_a_clip_against_its_truth(cobsort, film, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ears = film(Path("clip.avi"), 0.5, 4)
    Path("line.toml").write_text("[camera]\npx_per_m = 480\n")
    Path("truth.csv").write_text("time_s,x,y,width_px,duration_s\n0,240,135,30,0.1\n")  # before any ear has come
    result = cobsort("evaluate", "clip.avi", "--truth", "truth.csv", "--line", "line.toml", "--json").json
    assert (result["found"], result["missed"], result["false"]) == (0, 1, len(ears))


def test_a_class_with_nothing_usable_is_refused(cobsort, data):
    (data / "wet").mkdir()
    assert refused(cobsort("calibrate", data, "-o", "r.json"), "wet: this class folder is empty")
    for name in ("a.jpg", "b.mp4"):
        (data / "wet" / name).write_text("no picture")
    assert refused(cobsort("calibrate", data, "-o", "r.json"), "nothing of the class wet can be used")


@pytest.mark.parametrize("command", [("evaluate", "data", "--recipe"), ("classify", "data", "--recipe"), ("tune",)])
def test_a_damaged_or_missing_recipe_is_refused(cobsort, data, recipe, command):
    Path("cut.json").write_bytes(recipe.read_bytes()[:900])
    assert refused(cobsort(*command, "cut.json"), "cut.json: the recipe is damaged")
    assert refused(cobsort(*command, "none.json"), "none.json: no such recipe")


@pytest.mark.slow
def test_tuning_needs_no_pictures_and_writes_only_what_is_asked(cobsort, recipe, tmp_path):
    own = shutil.copy(recipe, tmp_path / "r.json")
    assert "Good product lost" in cobsort("tune", own, "--plot", tmp_path / "curve.png").out
    assert cv2.imread(str(tmp_path / "curve.png")) is not None
    assert cobsort("tune", own, "-o", tmp_path / "b.json", "--threshold", "0,9", "--husk-limit", "off").code == 0
    assert own.read_bytes() == recipe.read_bytes()
    policy = Recipe.load(tmp_path / "b.json").policy
    assert (policy.threshold, policy.husk_limit) == (0.9, None)

    result = cobsort("tune", own, "--eject", "Husked", "--lose-at-most", "1%", "--json")
    assert result.json["good_lost"] == 0
    assert "8 good samples cannot vouch for 1.0%" in result.err
    assert Recipe.load(own).eject == ("husked",)


@pytest.mark.slow
def test_teaching_from_a_video_of_each_class(cobsort, film, unseen, tmp_path):
    film(tmp_path / "Husked.AVI", 0, 8)
    film(tmp_path / "unhusked.avi", 1, 8)
    assert cobsort("calibrate", tmp_path, "-o", tmp_path / "r.json", "--json").json["eject"] == ["unhusked"]
    assert cobsort("evaluate", unseen, "--recipe", tmp_path / "r.json", "--json").json["accuracy"] == 1


@pytest.mark.slow
def test_a_long_video_is_cut_short_and_that_is_said(film, tmp_path):
    film(tmp_path / "long.avi", 0, 4)
    warnings = []
    assert len(list(filmed_objects(tmp_path / "long.avi", warnings, most=3))) == 3
    assert "Only the first 3 objects" in warnings[0]


@pytest.mark.slow
def test_teaching_from_mixed_flow(cobsort, film, unseen, tmp_path):
    labels, folder = film(tmp_path / "mixed.avi", 0.3, 20), tmp_path / "groups"
    result = cobsort("group", tmp_path / "mixed.avi", "-o", folder, "--groups", 2, "--json").json
    assert result["groups"] == {"group-1": labels.count("husked"), "group-2": labels.count("unhusked")}
    assert Path(result["sheet"]).read_text("utf-8").count("<img") == 20
    names = "--name", "group-1=husked", "--name", "group-2=unhusked"
    assert cobsort("calibrate", folder, "-o", tmp_path / "r.json", *names).code == 0
    assert cobsort("evaluate", unseen, "--recipe", tmp_path / "r.json", "--json").json["accuracy"] == 1
    assert refused(cobsort("group", tmp_path / "mixed.avi", "-o", folder), "something there already")


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_results(cobsort, unseen, recipe, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    pictures = shutil.copytree(unseen, tmp_path / "pictures")
    (pictures / "husked/empty.jpg").touch()
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path / "scratch"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        for command in ("evaluate", "classify"):
            arguments = command, pictures, "--recipe", recipe, "--json"
            here, there = cobsort(*arguments), cobsort(*arguments, "--scheduler", cluster.scheduler_address)
            assert (there.code, there.out) == (0, here.out)
        assert cluster.scheduler.n_tasks >= 4
