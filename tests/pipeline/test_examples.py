"""Each example at a small size, with its figure, and then the report on all of them."""

import numpy as np
import pytest

from in_process import Built, build
from logse_pipeline.config.layers import read_layers
from logse_pipeline.config.load import load_config
from workspace import ROOT

pytestmark = pytest.mark.slow

SIZES = {
    "breather": "{problem: {t_end: 1}, snapshots: 5}",
    "collision_2d": "{problem: {t_end: 0.2}, N: 72x48, snapshots: 3}",
    "dark_soliton": "{problem: {t_end: 4}, snapshots: 5}",
    "driven_trap": "{problem: {t_end: 2}, snapshots: 5}",
    "droplet": "{problem: {t_end: 2}, N: 80x64, snapshots: 3}",
    "error_growth": "{problem: {t_end: 10}, snapshots: 5}",
    "low_regularity": "{N: 64, tau: [2^-7, 2^-8, 2^-9], reference: {tau: 2^-13}}",
    "square_well": "{N: [128, 256, 512], tau: 5e-4, reference: {N: 2048}}",
    "regularizations": "{eps: [1e-2, 1e-3], N: 256}",
    "speeds": "{parameters: {v: [2, 3]}, N: 1024, tol: 1e-2}",
    "two_way": "{parameters: {j: [0, 1, 2], m: [0, 1]}}",
    "vortex_pair": "{problem: {t_end: 0.05}, N: 80, snapshots: 2}",
    "work_precision": "{tau: [1/16, 1/32], scheme: [strang, ifrk5]}",
}


def example(name):
    layers = read_layers([ROOT / f"examples/{name}.yaml"], [f"studies.{name}={SIZES[name]}"])
    built = Built(load_config(layers).studies[name])
    built.draw()
    text = built.report_text([(built.study.kind, "figure.pdf")])
    assert all(words in text for words in (name, "Figure 1", "Table 1", "References", "numpy"))
    return built


def test_every_example_has_a_reduced_size_for_these_tests():
    assert {path.stem for path in ROOT.glob("examples/*.yaml")} == {*SIZES, "problem"}


def test_breather_follows_its_exact_solution():
    assert example("breather").table.error.max() < 1e-6


def test_collision_2d_estimates_its_error_and_warns_of_a_coarse_grid():
    built = example("collision_2d")
    assert "The grid causes most of the error" in built.summary
    assert "the spectrum is not resolved" in built.summary
    assert built.table.warnings.str.contains("resolution").all()


def test_dark_soliton_moves_at_its_exact_speed():
    """The dip moves at twice 0.6 and lacks a mass of 1.6, so the centre moves the other way."""
    table = example("dark_soliton").table
    assert list(table.center_x) == pytest.approx(list(-1.6 * 1.2 * table.t / 22.4), abs=1e-4)


def test_driven_trap_follows_its_exact_solution_and_has_no_energy_error():
    table = example("driven_trap").table
    assert table.error.max() < 1e-7
    assert list(table.center_x) == pytest.approx(list(np.cos(table.t)), abs=1e-7)
    assert table.energy_error.isna().all()


def test_droplet_moves_uniformly_and_keeps_its_peak():
    table = example("droplet").table
    assert table.center_x.diff()[1:].to_numpy() == pytest.approx(0.3, abs=1e-3)
    assert table.peak.to_numpy() ** 2 == pytest.approx(0.65585829, abs=2e-3)


def test_error_growth_is_slower_with_more_conserved_invariants():
    errors = example("error_growth").table.groupby("conserve").error.last()
    assert errors["mass+energy"] < errors["mass"] < errors["none"]


def test_low_regularity_order_rises_to_one_with_smoother_data():
    orders = example("low_regularity").table.groupby(["scheme", "s"]).fitted_order.first()
    assert list(orders[:, 2]) == pytest.approx([1, 1, 1], abs=0.15)
    assert orders["filtered", 0.5] < orders["filtered", 1] < orders["filtered", 2]


def test_square_well_converges_faster_than_second_order():
    table = example("square_well").table
    assert list(table.error) == pytest.approx([2.83e-2, 3.23e-3, 4.65e-4], rel=0.02)
    assert table.order.min() > 2.5


def test_regularizations_summary_confirms_the_one_with_the_smallest_error():
    assert "smallest error in 2 of 2 comparisons: confirmed" in example("regularizations").summary


def test_speeds_has_a_row_and_a_final_time_for_each_speed():
    assert len((ROOT / "examples/speeds.yaml").read_text().splitlines()) == 12
    table = example("speeds").table
    assert (list(table.v), list(table.t)) == ([2, 3], pytest.approx([4, 8 / 3]))
    assert table.window_mass[0] > table.window_mass[1] > 0


def test_two_way_gives_the_expected_errors():
    errors = example("two_way").table.query("m == 0").error
    assert [f"{error:.2e}" for error in errors] == ["1.84e-01", "4.84e-02", "1.34e-02"]


def test_vortex_pair_keeps_its_energy():
    assert example("vortex_pair").table.energy_error.max() < 1e-5


def test_work_precision_counts_the_ffts_of_each_scheme():
    assert list(example("work_precision").table.ffts) == [16 * 12, 32 * 12, 16 * 2, 32 * 2]


def test_a_spatial_study_in_3d_without_an_exact_solution():
    start = "{type: gaussians, terms: [{center: [0.5, 0, 0]}, {center: [-0.5, 0, 0]}]}"
    problem = f"{{box: [[-7, 7], [-6, 6], [-6, 6]], lam: 1, t_end: 0.02, initial: {start}}}"
    table = build("kind: spatial, N: [12x10x10, 24x20x20], tau: 0.01", problem).table
    assert table.reference.str.contains("N48x40x40").all()
    assert table.error[1] < table.error[0] / 100
