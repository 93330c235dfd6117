import json
import re
import statistics

import cv2
import numpy as np
import pytest

from cobsort.files.toml import parse_toml, read_toml
from cobsort.line.settings import LineSettings


def test_init_writes_what_was_asked_and_never_overwrites(cobsort, tmp_path):
    path = tmp_path / "line.toml"
    asked = "--px-per-m", 900, "--belt", "--lanes", 2, "--controller", "arduino", "--port", r"\\.\COM12"
    assert cobsort("init", path, *asked, "--picture", 1280, 720).code == 0
    assert "it exists" in cobsort("init", path).err
    line = read_toml(path, LineSettings)
    assert (line.camera.px_per_m, line.incline, line.gate.lanes, line.controller.port) == (900, None, 2, r"\\.\COM12")
    assert (line.camera.calibrated_size, line.camera.scale_guessed) == ((1280, 720), False)


def test_every_commented_key_works_when_its_mark_is_removed(cobsort, tmp_path):
    assert "is a guess" in cobsort("init", tmp_path / "line.toml").err
    assert read_toml(tmp_path / "line.toml", LineSettings).camera.scale_guessed
    text = re.sub(r"(?m)^# ", "", (tmp_path / "line.toml").read_text())
    line = parse_toml(re.sub(r'host = "192.*|outputs = 8', "", text), LineSettings, "line.toml")  # not an Arduino's
    for table in (line, line.camera, line.objects, line.incline, line.gate, line.gate.waste, line.routes, line.mqtt):
        assert table.model_fields_set == set(type(table).model_fields)


def test_init_refuses_a_shallow_chute(cobsort, tmp_path):
    result = cobsort("init", tmp_path / "line.toml", "--angle", 30)
    assert (result.code, list(tmp_path.iterdir())) == (2, [])
    assert "too shallow" in result.err


@pytest.mark.slow
def test_friction_is_measured_and_written_beside_the_users_comments(cobsort, filmed, tmp_path):
    path = tmp_path / "line.toml"
    path.write_bytes(("# Линия 1\n" + filmed.line.read_text()).replace("\n", "\r\n").encode("cp1251"))
    assert cobsort("friction", *filmed.arguments(path)).code == 0
    written = read_toml(path, LineSettings).incline.friction
    assert set(written) == {"husked", "unhusked"}
    for label, friction in written.items():
        true = [ear.rolling_friction for ear in filmed.truth if ear.label == label]
        assert (friction.mean, friction.scatter) == pytest.approx(
            (statistics.mean(true), statistics.stdev(true)), abs=0.01
        )
    assert path.read_bytes().decode().startswith("# Линия 1\r\n")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tables", "cause"),
    [("", "nothing rolls on a belt"), ("direction = 'up'\n[incline]\nangle_deg = 40", "no class has")],
)
def test_friction_that_cannot_be_measured_leaves_the_file(cobsort, filmed, tmp_path, tables, cause):
    text = f"[camera]\npx_per_m = 640\n{tables}"
    (tmp_path / "line.toml").write_text(text)
    result = cobsort("friction", *filmed.arguments(tmp_path / "line.toml"))
    assert (result.code, (tmp_path / "line.toml").read_text()) == (2, text)
    assert cause in result.err


def checks(result):
    return {check["part"]: (check["level"], check["message"]) for check in json.loads(result.out)["checks"]}


@pytest.mark.parametrize(
    ("levels", "part", "cause"),
    [((255, 255), "exposure", "clipped"), ((9, 9), "exposure", "dark"), ((99, 130), "light", "flickers")],
)
def test_doctor_finds_a_poor_picture(cobsort, tmp_path, levels, part, cause):
    for number in range(10):
        cv2.imwrite(str(tmp_path / f"{number}.png"), np.full((48, 64, 3), levels[number % 2], np.uint8))
    level, message = checks(cobsort("doctor", "--source", tmp_path, "--json"))[part]
    assert level == "warn"
    assert cause in message


@pytest.mark.slow
def test_doctor_fires_only_the_lanes_asked_for(cobsort, filmed, cable, until, tmp_path):
    path = tmp_path / "line.toml"
    path.write_text(f"{filmed.line.read_text()}pulse_s = 0.4\n[controller]\nkind = 'lcus'\nport = '{cable.port}'")
    found = checks(cobsort("doctor", "--source", filmed.video, "--line", path, "--json"))
    assert [found[part][0] for part in ("frame rate", "exposure", "light", "controller")] == ["ok"] * 4

    level, message = checks(cobsort("doctor", "--line", path, "--fire", 2, "--json"))["lane 2"]
    assert (level, "sent" in message, "fired" in message) == ("ok", True, False)
    heard = bytearray()
    until(lambda: heard.extend(cable.read()) or b"\xa0\x03\x01\xa4" in heard)
    assert sum(heard[2::4]) == 1
    assert "lanes are 0 to 3" in cobsort("doctor", "--line", path, "--fire", 4).err

    cable.pull()
    result = cobsort("doctor", "--line", path, "--json")
    assert (result.code, checks(result)["controller"][0]) == (1, "fail")
