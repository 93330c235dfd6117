import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.bed import EL_ABADY_SINGLE_H, EL_ABADY_STAGED_H, comparisons, staged_predictions
from thermal import air
from thermal.dryer import BedCase, bed_drying, fastest_air, fit_drying_constant, sphere_temperature
from thermal.dryer.bed_air import periods
from thermal.dryer.bed_layers import Exchange, Layers
from thermal.dryer.grain import dry_basis
from thermal.errors import ThermalInputError

KINDS = st.sampled_from(["maize", "wheat", "maize ears"])


def says(bed, words):
    return any(words in warning for warning in bed.warnings)


@pytest.mark.slow
@settings(max_examples=8)
@given(
    kind=KINDS,
    initial_c=st.floats(2, 30),
    percent=st.floats(20, 38),
    depth_m=st.floats(0.3, 3),
    inlets_c=st.tuples(st.floats(30, 60), st.floats(30, 60)),
    speeds=st.tuples(st.floats(0.1, 0.6), st.floats(0.1, 0.6)),
    hours=st.tuples(st.floats(1, 9), st.floats(3, 8)),
    stormy=st.booleans(),
)
def test_water_and_energy_are_conserved_under_reversal_staging_and_weather(
    example, kind, initial_c, percent, depth_m, inlets_c, speeds, hours, stormy
):
    weather = {"time_h": [0, 4, 8, 12], "temperature_c": [5, 33, 12, 20], "relative_humidity_percent": [95, 60, 99, 30]}
    tables = example(
        "bed",
        grain={"kind": kind, "initial_c": initial_c, "initial_wet_basis_percent": percent},
        bed={"depth_m": depth_m, "max_hours": 12},
        air={"inlet_c": inlets_c[0], "speed_m_per_s": speeds[0]},
        stage=[{"hours": hours[0], "inlet_c": inlets_c[1], "speed_m_per_s": speeds[1]}],
        schedule={"reverse_every_hours": hours[1]},
        weather=weather if stormy else None,
    )
    case = BedCase(**tables)
    bed = bed_drying(case, layers=10, times=20_001)
    course = bed.course

    def total(per_kg_of_air):
        return np.trapezoid(course.air_kg_per_s * per_kg_of_air, course.time_s)

    carried_kg = total(course.exhaust_water_kg_per_kg - course.inlet_water_kg_per_kg)
    assert carried_kg == pytest.approx(bed.water_removed_kg, rel=0.005)

    inlet = air.enthalpy_j_per_kg(course.inlet_c, course.inlet_water_kg_per_kg)
    given_j = total(inlet - air.enthalpy_j_per_kg(course.exhaust_c, course.exhaust_water_kg_per_kg))
    capacities = case.grain.material.heat_capacity_j_per_kgk(dry_basis(course.moisture_wet_basis_percent))
    held_j = capacities * course.grain_c @ course.layer_dry_kg
    # The two may pass through zero, so the scale is the heat that the grain holds.
    assert given_j == pytest.approx(held_j[-1] - held_j[0], abs=0.005 * held_j.max())

    outside_c = np.interp(course.time_s / 3600, weather["time_h"], weather["temperature_c"]) if stormy else 15
    heated_j = total(inlet - air.enthalpy_j_per_kg(outside_c, course.inlet_water_kg_per_kg))
    assert heated_j == pytest.approx(bed.energy_j, rel=0.005)


@pytest.mark.slow
@settings(max_examples=4)
@given(kind=KINDS, depth_m=st.floats(0.3, 2), inlet_c=st.floats(30, 42), speed=st.floats(0.15, 0.4))
def test_a_bed_dries_as_physics_says(example, kind, depth_m, inlet_c, speed):
    tables = example("bed", grain={"kind": kind}, bed={"depth_m": depth_m, "max_hours": 6})
    case = BedCase(**tables).changed(air={"inlet_c": inlet_c, "speed_m_per_s": speed})

    def run(**changes):
        return bed_drying(case.changed(**changes), layers=6, times=2)

    usual, faster, deeper = run(), run(air={"speed_m_per_s": 1.5 * speed}), run(bed={"depth_m": 1.5 * depth_m})
    larger = run(grain={"radius_m": 2 * case.grain.material.radius_m})
    for drier in (faster, run(air={"inlet_c": inlet_c + 5}), run(air={"ambient_relative_humidity_percent": 40})):
        assert drier.final_wet_basis_percent < usual.final_wet_basis_percent
    assert usual.final_wet_basis_percent < min(deeper.final_wet_basis_percent, larger.final_wet_basis_percent)
    assert deeper.static_pressure_pa == pytest.approx(1.5 * usual.static_pressure_pa)
    assert 1.5**2 < faster.fan_power_w / usual.fan_power_w < 1.5**3


@pytest.mark.parametrize("kind", ["maize", "maize ears"])
def test_the_jacobian_is_the_slope_of_the_rates(example, kind):
    case = BedCase(**example("bed", grain={"kind": kind}, schedule={"reverse_after_hours": 1}))
    layers = Layers(case, 4)
    state = layers.initial_state().ravel() * np.random.default_rng(0).uniform(0.5, 1, 40)
    for period in periods(case, 7200):
        exchange = Exchange(layers, period)
        slopes = np.array(
            [exchange.rates(0, state + step) - exchange.rates(0, state - step) for step in 1e-6 * np.eye(40)]
        )
        assert exchange.jacobian(0, state) == pytest.approx(slopes.T / 2e-6, rel=1e-3, abs=1e-9)


def test_a_thin_layer_in_fast_air_dries_as_the_spheres_series(example):
    grain = {"kind": "maize", "initial_c": 40}
    supply = {"speed_m_per_s": 5, "max_speed_m_per_s": None}
    case = BedCase(**example("bed", grain=grain, bed={"depth_m": 0.001}, air=supply))
    fourier = case.grain.material.drying_constant_per_s * bed_drying(case, layers=3).time_to_target_s / math.pi**2
    left = (dry_basis(13) - case.equilibrium) / (dry_basis(32) - case.equilibrium)
    assert sphere_temperature(1e6, fourier, "mean") == pytest.approx(left, rel=0.02)


@pytest.mark.slow
def test_the_result_does_not_rest_on_the_number_of_layers(example):
    case = BedCase(**example("bed", grain={"kind": "wheat"}, bed={"depth_m": 1}))
    assert bed_drying(case, layers=60).time_to_target_s == pytest.approx(bed_drying(case).time_to_target_s, rel=0.005)


def test_cold_grain_under_slow_air_is_wetted_from_above(example):
    grain = {"kind": "maize", "initial_c": 2, "initial_wet_basis_percent": 20}
    supply = {"ambient_c": 25, "inlet_c": 60, "speed_m_per_s": 0.1}
    bed = bed_drying(BedCase(**example("bed", grain=grain, bed={"max_hours": 20}, air=supply)))
    assert bed.condensation.water_kg > 0
    assert bed.course.moisture_wet_basis_percent[-1, -1] > 20.5
    assert bed.over_limit
    assert bed.time_to_target_s is None
    for words in ("above grain.limit_c (43)", "Raise bed.max_hours", "Water condenses"):
        assert any(words in warning for warning in bed.warnings), bed.warnings


def test_warm_grain_under_mild_reversed_air_is_neither_wetted_nor_warned_of(example):
    bed = bed_drying(
        BedCase(**example("bed", grain={"initial_c": 30}, schedule={"reverse_after_hours": 36})), layers=10
    )
    assert (bed.condensation.water_kg, bed.warnings, bed.dry_throughout) == (0, (), True)
    assert bed.final_wet_basis_percent == pytest.approx(13)
    assert bed.time_to_dry_throughout_s == bed.time_to_target_s
    assert bed.energy_per_water_j_per_kg > air.latent_heat_j_per_kg(40)


@pytest.mark.slow
def test_a_bin_with_a_wet_top_is_not_called_dry(example):
    grain = {"kind": "maize", "initial_wet_basis_percent": 25}
    case = BedCase(**example("bed", grain=grain, bed={"depth_m": 3}, air={"speed_m_per_s": 0.1}))
    bed = bed_drying(case, layers=12)
    assert (bed.dry_throughout, bed.wettest_height_m > 2.7, bed.driest_height_m < 0.1) == (False, True, True)
    assert says(bed, "not dry throughout")

    longer = case.changed(grain={"target_wet_basis_percent": 3}, bed={"max_hours": bed.time_to_dry_throughout_s / 3600})
    dried = bed_drying(longer, layers=12)
    assert dried.wettest_wet_basis_percent == pytest.approx(14, abs=0.1)
    assert bed.safe_time_share == pytest.approx(dried.safe_time_share, rel=0.01)


@pytest.mark.slow
def test_drying_on_for_a_wet_top_must_not_overheat_the_bottom(example):
    supply = {"inlet_c": 44.1, "speed_m_per_s": 0.15, "max_speed_m_per_s": None}
    case = BedCase(**example("bed", grain={"target_wet_basis_percent": 25}, air=supply))
    bed = bed_drying(case)
    assert not bed.over_limit
    assert says(bed, "Drying on takes the seed to 43.")
    assert says(bed, "Seed at 25% is not ready to store")
    assert not says(bed_drying(fastest_air(case)), "Drying on")


def test_stages_that_finish_the_bin_do_not_let_any_air_pass_as_safe(example):
    assert fastest_air(BedCase(**example("bed", stage=[{"hours": 200, "inlet_c": 38}]))).air.inlet_c == 43


def test_wheat_that_stays_wet_is_warned_of_by_a_law_that_says_it_is_borrowed(example):
    case = BedCase(**example("bed", grain={"kind": "wheat"}, air={"speed_m_per_s": 0.05}))
    assert says(bed_drying(case, layers=3), "may mould")
    assert {row.key: row.source for row in case.defaults()}["grain.safe_storage_time"].startswith("assumed")


def test_the_wettest_layer_uses_its_safe_time_as_if_it_were_stored(example):
    """Air that is in balance with the grain changes nothing, so the published 245 h apply."""
    grain = {"kind": "maize", "initial_c": 15.6, "initial_wet_basis_percent": 25}
    supply = {"ambient_c": 15.6, "inlet_c": 15.6, "ambient_relative_humidity_percent": 97.97}
    bed = bed_drying(BedCase(**example("bed", grain=grain, bed={"max_hours": 490}, air=supply)), layers=3)
    assert bed.safe_time_share == pytest.approx(2, rel=0.01)
    assert says(bed, "may mould")


@pytest.mark.parametrize(("percent", "limit_c"), [(20, 43), (35, 43), (42.5, 41.8), (50, 40.6), (60, 39)])
def test_the_seeds_limit_falls_with_its_moisture(example, percent, limit_c):
    case = BedCase(**example("bed", grain={"initial_wet_basis_percent": percent}, air={"inlet_c": 42.5}))
    bed = bed_drying(case, layers=3)
    assert (bed.limit_c, bed.over_limit) == (limit_c, limit_c < 42)
    assert {row.key: row.value for row in case.defaults()}["grain.limit_c"] == limit_c


def test_a_given_limit_holds_but_is_questioned_for_wet_seed(example):
    grain = {"initial_wet_basis_percent": 50, "limit_c": 43}
    bed = bed_drying(BedCase(**example("bed", grain=grain, air={"inlet_c": 42.5})), layers=3)
    assert not bed.over_limit
    assert says(bed, "should stay under 40.6 °C")


@pytest.mark.slow
def test_the_water_that_ears_lose_is_that_of_the_usda_table(example):
    # USDA Miscellaneous Publication 919: by the kernels' moisture, the lb of water in a bushel's kernels and its cobs.
    table = {35: (25.4, 12.4), 30: (20.2, 9.9), 26: (16.6, 7.8), 20: (11.8, 4.4)}
    table |= {18: (10.4, 3.2), 14: (7.7, 1.4), 12: (6.5, 0.9), 10: (5.3, 0.5)}
    for start, end in ((35, 12), (30, 14), (26, 10), (20, 12), (18, 14)):
        grain = {"initial_wet_basis_percent": start, "target_wet_basis_percent": end}
        bed = bed_drying(BedCase(**example("bed", grain=grain)), layers=8, times=2)
        kernel_lb, cob_lb = np.subtract(table[start], table[end])
        bushels = bed.seed_kg * (1 - end / 100) / 47.32  # so that kg a bushel read as lb a bushel
        assert bed.water_removed_kg / bushels == pytest.approx(kernel_lb + cob_lb, rel=0.03)
        assert bed.cob_water_removed_kg / bushels == pytest.approx(cob_lb, rel=0.03)


@pytest.mark.slow
def test_the_fastest_air_just_keeps_the_limit(example):
    case = fastest_air(BedCase(**example("bed")))
    assert case.air.speed_m_per_s == 0.7
    assert not bed_drying(case).over_limit
    assert bed_drying(case.changed(air={"inlet_c": case.air.inlet_c + 0.1})).over_limit


def test_no_air_is_safe_for_seed_that_starts_too_hot(example):
    with pytest.raises(ThermalInputError, match=r"grain\.limit_c"):
        fastest_air(BedCase(**example("bed", grain={"initial_c": 50})))


@pytest.mark.slow
def test_the_fit_recovers_a_constant_from_noisy_readings(example):
    truth = BedCase(**example("bed", grain={"drying_constant_per_s": 1.4e-5}, bed={"depth_m": 0.2}))
    course = bed_drying(truth, times=12).course
    readings = course.mean_wet_basis_percent + np.random.default_rng(0).normal(0, 0.2, 12)
    fit = fit_drying_constant(BedCase(**example("bed", bed={"depth_m": 0.2})), course.time_s, readings)
    assert fit.drying_constant_per_s == pytest.approx(1.4e-5, rel=0.03)
    assert 0 < fit.standard_error_per_s < 0.03 * 1.4e-5
    assert not fit.warnings


@pytest.mark.slow
def test_the_gaps_to_published_drying_are_those_in_the_docs():
    gaps = [row.simulated_h / row.published_h - 1 for row in comparisons()]
    assert gaps == pytest.approx([-0.39, -0.34, -0.29, 0.73, 0.37], abs=0.01)


@pytest.mark.slow
def test_fitted_on_el_abadys_plain_runs_the_model_predicts_his_staged_ones():
    _, predictions = staged_predictions()
    gaps = [row.simulated_h / row.published_h - 1 for row in predictions]
    assert gaps == pytest.approx([0.012, 0.020, 0.058, 0.057, 0.055, 0.088], abs=0.005)  # as the docs state them


def test_the_benchmark_has_el_abadys_figures():
    then_at_38_c_h = {28: 0, 24: 5.5, 20: 12, 16: 17.3, 12: 22.5, 8: 29, 4: 34.45, 0: 40}  # by the hours at 50 °C
    assert then_at_38_c_h == EL_ABADY_STAGED_H | {0: EL_ABADY_SINGLE_H[38], EL_ABADY_SINGLE_H[50]: 0}
