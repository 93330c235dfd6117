"""Routes, and the faults that a line can meet, on a simulated chute. The simulator's truth is the judge."""

from collections import Counter
from dataclasses import replace

import pytest

from cobsort.errors import InputError
from cobsort.simulator import Lot, Nuisances, Scene
from vision.values import Outage

pytestmark = pytest.mark.slow

SCENE = Scene(size=(400, 240), px_per_m=400, ears=20, ears_per_s=10, lot=Lot(unhusked_share=0.6))
VALVE_DELAY_S = 0.015


def was_open(controller, output, time_s):
    return any(f.output == output and f.on_s <= time_s - VALVE_DELAY_S <= f.off_s for f in controller.firings)


def assert_each_ear_has_its_true_outcome(line, controller, witness):
    """For a line that saw every ear: each is ejected in the events if, and only if, its valve was open as it passed."""
    told = Counter((event.lane, event.outcome == "ejected") for event in witness.ears)
    assert told == Counter((ear.lane, was_open(controller, ear.lane, ear.gate_time_s)) for ear in line.source.truth)
    tally, wrapped = line.tally, sum(ear.label == "unhusked" for ear in line.source.truth)
    assert (tally.kept, tally.ejected + tally.late + tally.faulted) == (len(line.source.truth) - wrapped, wrapped)
    assert witness.finished


@pytest.mark.parametrize(("distance_m", "label", "first_output"), [(0.25, "unhusked", 0), (0.5, "stranger", 4)])
def test_each_of_two_rows_of_gates_opens_as_its_own_objects_pass_it(build, witness, distance_m, label, first_output):
    scene = replace(SCENE, size=(640, 360), px_per_m=640, nuisances=Nuisances(foreign=0.25), gate_distance_m=distance_m)
    line, controller = build(
        scene, gate={"distance_m": 0.25, "waste": {"distance_m": 0.5}}, routes={"unknown": "waste"}
    )
    line.run()
    routes = {("husked", "keep"), ("unhusked", "husker"), ("unknown", "waste")}
    assert {(event.label, event.route) for event in witness.ears} == routes
    for truth in line.source.truth:
        wanted = label == (truth.label if "husked" in truth.label else "stranger")
        assert was_open(controller, first_output + truth.lane, truth.gate_time_s) == wanted


def test_two_exits_with_one_row_of_gates_are_refused(build, maize_recipe):
    with pytest.raises(InputError, match=r"\[gate.waste\]"):
        build(SCENE, routes={"unknown": "waste"})
    with pytest.raises(InputError, match=r"\[gate.waste\]"):
        build(SCENE, maize_recipe.tuned(length_limit_m=0.15))


def test_short_ears_go_to_waste_whatever_their_class(build, witness, maize_recipe):
    scene = replace(SCENE, lot=Lot(unhusked_share=0))
    line, controller = build(scene, maize_recipe.tuned(length_limit_m=0.17), gate={"waste": {"distance_m": 0.5}})
    line.run()
    lengths_m = {route: [e.length_m for e in witness.ears if e.route == route] for route in ("waste", "keep")}
    assert max(lengths_m["waste"]) < 0.18
    assert min(lengths_m["keep"]) > 0.16
    assert {firing.output // 4 for firing in controller.firings} == {1}


def test_each_lane_opens_the_output_that_it_is_wired_to(build):
    wiring = [6, 2, 7, 0]
    line, controller = build(SCENE, gate={"outputs": wiring})
    line.run()
    wrapped = [ear for ear in line.source.truth if ear.label == "unhusked"]
    assert all(was_open(controller, wiring[ear.lane], ear.gate_time_s) for ear in wrapped)
    assert len(controller.firings) == len(wrapped)


def test_an_ear_across_two_lanes_opens_both(build):
    line, controller = build(replace(SCENE, ears=4, lot=Lot(unhusked_share=1), nuisances=Nuisances(straddling=1)))
    assert line.run().ejected == 4
    assert len(controller.firings) == 8


def test_an_ear_is_judged_on_all_its_views(build, witness, maize_recipe):
    """A half-peeled ear may show its bare side first."""
    line, _ = build(replace(SCENE, ears=8, lot=Lot(unhusked_share=1, partial_share=1)))
    line.run()
    assert all(event.verdict == maize_recipe.classify(event.views) for event in witness.ears)
    assert any(event.verdict != maize_recipe.classify(event.views[:1]) for event in witness.ears)


def test_a_valve_too_slow_gives_late_ears_and_an_alarm_or_with_a_controller_no_start(build, witness):
    line, controller = build(SCENE, gate={"valve_delay_s": 0.6})
    tally = line.run()
    assert (tally.late, tally.ejected, list(controller.firings)) == (tally.classes["unhusked"], 0, [])
    assert witness.story == [("late", True)]
    assert_each_ear_has_its_true_outcome(line, controller, witness)
    with pytest.raises(InputError, match="Move the gate"):
        build(SCENE, gate={"valve_delay_s": 0.6}, controller={"kind": "simulated"})


def test_a_slow_link_is_given_its_pulses_in_time(build, witness):
    """The gate is so near that an ear must be decided well before it leaves the view."""
    line, controller = build(replace(SCENE, gate_distance_m=0.1))
    controller.link = controller.link._replace(lead_s=0.07)
    assert line.run().late == 0
    assert_each_ear_has_its_true_outcome(line, controller, witness)


def test_a_link_too_slow_for_the_gate_gives_late_ears_and_no_pulse(build, witness):
    line, controller = build(replace(SCENE, gate_distance_m=0.1))
    controller.link = controller.link._replace(lead_s=0.4)
    tally = line.run()
    assert (tally.late, list(controller.firings)) == (tally.classes["unhusked"], [])


def test_a_lost_camera_turns_the_outputs_off_until_it_is_back(build, witness):
    line, controller = build(replace(SCENE, lot=Lot(unhusked_share=1), ears_per_s=16, ears=32), gate={"pulse_s": 0.3})
    line.source.spoil = lambda frame: Outage("Unplugged.") if 70 <= round(frame.time_s * 60) < 100 else frame
    tally = line.run()
    assert witness.story == [("camera", True), ("camera", False)]
    assert any(firing.off_s == 69 / 60 for firing in controller.firings)
    assert not any(firing.off_s > 69 / 60 and firing.on_s < 100 / 60 for firing in controller.firings)
    assert controller.firings[-1].on_s > 100 / 60
    assert (witness.alarms[1].missed, witness.alarms[1].blind_s) == (tally.faulted, pytest.approx(31 / 60))


def test_no_ear_that_was_in_view_is_fired_at_after_the_camera_is_lost(build, witness):
    """The gate is so far that their pulses would come after the camera is back."""
    line, controller = build(replace(SCENE, lot=Lot(unhusked_share=1), ears_per_s=16, gate_distance_m=2))
    line.source.spoil = lambda frame: Outage("Unplugged.") if 66 <= round(frame.time_s * 60) < 69 else frame
    line.run()
    earlier = [event for event in witness.ears if event.crossing_s < 65 / 60 and event.gate_time_s > 69 / 60]
    assert max(event.crossing_s for event in earlier) > 61 / 60  # so it had not left the view
    assert {event.outcome for event in earlier} == {"faulted"}
    assert not any(was_open(controller, event.lane, event.gate_time_s) for event in earlier)


def test_a_lost_controller_faults_ears_and_fires_nothing_stale(build, witness):
    line, controller = build(SCENE)
    witness.script = {60: controller.unplug, 100: controller.plug_in}
    tally = line.run()
    assert witness.story == [("controller", True), ("controller", False)]
    assert tally.operations == tuple(sum(f.output == lane for f in controller.firings) for lane in range(4))
    assert min(tally.faulted, tally.ejected) > 0
    assert not any(1.02 < firing.on_s < 100 / 60 for firing in controller.firings)
    assert_each_ear_has_its_true_outcome(line, controller, witness)


def test_an_exception_turns_the_outputs_off_and_is_told(build, witness):
    line, controller = build(replace(SCENE, lot=Lot(unhusked_share=1)), gate={"pulse_s": 0.3})
    witness.script = {80: lambda: 1 / 0}
    with pytest.raises(ZeroDivisionError):
        line.run()
    assert max(firing.off_s for firing in controller.firings) == 79 / 60
    assert witness.story == [("crash", True)]
    assert line.tally.faulted > 0
    assert len(witness.ears) > len(line.source.truth)  # those short of the gate are told too
    assert witness.finished


def test_ears_that_go_the_wrong_way_are_not_passed_over_in_silence(build, witness):
    line, _ = build(SCENE, camera={"direction": "up"})
    assert line.run().objects == 0
    assert 'direction = "down"' in next(alarm.advice for alarm in witness.alarms if alarm.kind == "direction")


def test_a_region_keeps_the_gate_where_it_is_and_must_lie_in_the_picture(build, witness):
    line, _ = build(SCENE, camera={"region": [0, 12, 200, 190]}, gate={"lanes": 2})
    line.run()
    truth = [ear.gate_time_s for ear in line.source.truth if ear.lane < 2]
    assert sorted(event.gate_time_s for event in witness.ears) == pytest.approx(truth, abs=0.003)
    with pytest.raises(InputError, match="400 × 240"):
        build(SCENE, camera={"region": [300, 0, 200, 190]})


def test_a_new_recipe_judges_even_the_ears_that_the_old_one_had_judged(build, witness, maize_recipe):
    line, _ = build(replace(SCENE, lot=Lot(unhusked_share=0), angle_deg=None, fps=30))
    policy = replace(maize_recipe.policy, eject=("bare",), husk_limit=None)
    renamed = replace(maize_recipe, classes=("bare", "unhusked"), policy=policy)
    witness.script = {50: lambda: line.use_recipe(renamed, "renamed")}
    assert line.run().objects == 20
    assert witness.labels[49]
    assert witness.labels[49].keys() & witness.labels[50].keys()
    assert set(witness.labels[50].values()) == {"bare"}
    assert {(event.label, event.outcome) for event in witness.ears} == {("husked", "kept"), ("bare", "ejected")}


def test_a_picture_of_another_size_than_the_scales_is_refused_or_warned_of(build):
    with pytest.raises(InputError, match="px_per_m is now 266"):
        build(SCENE, camera={"calibrated_size": [600, 360]})
    assert "600 × 360" in build(SCENE, camera={"size": [600, 360]})[0].warnings[0]


@pytest.mark.parametrize(
    ("tables", "words"),
    [({"camera": {"px_per_m": 600}}, "more slowly"), ({"camera": {"px_per_m": 270}}, "faster"), ({}, "a belt")],
)
def test_accelerations_that_contradict_the_line_file_raise_an_alarm(build, witness, tables, words):
    scene = replace(SCENE, ears=40, fps=30)
    line, _ = build(scene, **tables)
    if not tables:
        line.use_settings(replace(scene, angle_deg=None).line_settings())
    assert "motion" in line.run().standing_alarms
    assert words in next(alarm.message for alarm in line.alarms if alarm.kind == "motion")


@pytest.mark.parametrize(("px_per_m", "alarmed"), [(600, False), (1600, True)])
def test_a_guessed_scale_raises_that_alarm_only_when_it_is_far_off(build, px_per_m, alarmed):
    line, _ = build(replace(SCENE, ears=40, fps=30), camera={"px_per_m": px_per_m, "scale_guessed": True})
    assert ("motion" in line.run().standing_alarms) == alarmed
