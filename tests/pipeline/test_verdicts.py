"""The rules of the claims and of `verify`, on the committed baseline and on doctored copies."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from logse_pipeline.analysis import orders
from logse_pipeline.analysis.tables import read_csv, write_csv
from logse_pipeline.config.layers import read_layers
from logse_pipeline.config.load import load_config
from logse_pipeline.errors import PipelineError
from logse_pipeline.paper import verify_job
from logse_pipeline.paper.claims import judge
from logse_pipeline.paper.outputs import with_table_4_1, without_needless_budget
from logse_pipeline.verification.comparison import with_baseline
from logse_pipeline.verification.printed import with_printed
from workspace import ROOT

STUDIES = load_config(read_layers([ROOT / "config.yaml"])).studies
STUDIES = {name: with_table_4_1(study, ROOT) for name, study in STUDIES.items()}
PRINTED = read_csv(ROOT / "results/published/table4_1.csv")


def baseline():
    return {name: read_csv(ROOT / f"results/baseline/{name}.csv") for name in STUDIES}


def verdict(tables, words):
    (claim,) = (claim for claim in judge(STUDIES, tables, PRINTED) if words in claim.claim)
    return claim.verdict


def test_baseline_and_printed_table_refer_to_the_runs_of_the_default_config():
    """Otherwise `verify` would have nothing to compare."""
    for name, rows in baseline().items():
        cases = STUDIES[name].cases
        pairs = {(case.run.name, STUDIES[name].reference_name(case) or "") for case in cases}
        assert set(zip(rows.run, rows.reference.fillna(""), strict=True)) == pairs
    result = with_printed(STUDIES["spatial"], baseline()["spatial"])
    assert (result.values_compared, result.mismatches) == (9, [])


def test_the_baseline_has_the_values_of_a_separate_numpy_solver():
    tables = baseline()
    rows = tables["regularization"].query("k == 2 and eps in (1e-1, 1e-3, 1e-5)")
    measured = list(rows[["error", "density_error", "energy_error"]].to_numpy().ravel())
    expected = [
        3.233e-3,
        2.256e-3,
        1.240e-3,
        1.478e-5,
        3.077e-6,
        8.194e-8,
        7.079e-8,
        1.970e-8,
        6.563e-12,
    ]
    measured += list(
        tables["temporal"].query("scheme == 'rrk85' and k == 2 and eps == 1e-5").error[-3:]
    )
    expected += [1.76e-9, 6.52e-10, 2.25e-10]
    ends = tables["dynamics"].query("t == 15 and conserve == 'mass'")
    measured += [*ends.relative_error, ends.window_mass.iloc[-1]]
    assert measured == pytest.approx([*expected, 0.17, 0.009, 0.00245, 0.115], rel=0.02, abs=0)


@pytest.mark.parametrize(
    ("words", "before", "table", "change", "after"),
    [
        (
            "solution converges",
            "confirmed",
            "regularization",
            {"fitted_order": 0.5},
            "contradicted",
        ),
        ("energy converges", "confirmed", "regularization", {"energy_order": 1.7}, "contradicted"),
        ("larger k", "confirmed", "regularization", {"error": 1.0}, "qualified"),
        ("RRK(8,5), γ", "confirmed", "temporal", {"gamma_order": 3.0}, "contradicted"),
        ("RRK(2,3) converges", "confirmed", "temporal", {"order": 2.0}, "contradicted"),
        (
            "RRK(6,4) converges",
            "qualified",
            "temporal",
            {"order": 4, "fitted_order": 4},
            "confirmed",
        ),
        ("Table 4.1", "confirmed", "spatial", {"error": 0.254}, "qualified"),
        ("conserves the mass", "confirmed", "spatial", {"mass_drift": 1e-12}, "qualified"),
        ("pass completely", "qualified", "dynamics", {"window_mass": 0.001}, "confirmed"),
        ("pass completely", "qualified", "dynamics", {"window_mass": 0.9}, "contradicted"),
        ("is resolved", "qualified", "dynamics", {"relative_error": 1e-3}, "confirmed"),
    ],
)
def test_each_verdict_follows_the_data(words, before, table, change, after):
    tables = baseline()
    assert verdict(tables, words) == before
    tables[table] = tables[table].assign(**change)
    assert verdict(tables, words) == after


@pytest.mark.parametrize(
    ("words", "study", "change"),
    [
        ("pass completely", "dynamics", "window=[-0.2, 0.2]"),
        ("is resolved", "dynamics", "reference.N=128"),
        (
            "solution converges",
            "regularization",
            "reference={eps: 0.1}",
        ),
        ("RRK(2,3) converges", "temporal", "reference.tau=0.05"),
    ],
)
def test_settings_that_cannot_decide_a_claim_leave_it_untested(words, study, change):
    studies = load_config(
        read_layers([ROOT / "config.yaml"], [f"studies.{study}.{change}"])
    ).studies
    (claim,) = (claim for claim in judge(studies, baseline(), PRINTED) if words in claim.claim)
    assert claim.measured.startswith("not tested")


@pytest.mark.parametrize(
    ("table", "column", "factor"),
    [
        ("regularization", "energy_error", 1.03),
        ("spatial", "order", 1.03),
        ("spatial", "error", 0.97),
        ("dynamics", "window_mass", 1.03),
        ("collision_budget", "total_error", 1.03),
        ("collision_budget", "window_mass_error_bar", 1.03),
    ],
)
def test_change_of_three_per_cent_is_a_mismatch(table, column, factor):
    rows, stored = baseline()[table], baseline()[table]
    assert with_baseline(rows, stored, verify_job.LAYOUT).mismatches == []
    rows.loc[len(rows) - 1, column] *= factor
    assert len(with_baseline(rows, stored, verify_job.LAYOUT).mismatches) == 1


def collision_lines(tables, *entries):
    """Return what the last two claims, which are on the collision, say was measured."""
    studies = load_config(read_layers([ROOT / "config.yaml"], entries)).studies
    return [claim.measured for claim in judge(studies, tables, PRINTED)[-2:]]


def test_the_budget_of_the_collision_covers_its_distance_from_a_far_finer_run():
    """That is a plain run of etd4 in the box ±640, with N = 65536, τ = 5e-4 and ε = 1e-12."""
    true_errors = np.array([0.1732, 0.01117, 0.00829])
    true_window_mass = 0.115191
    ends = baseline()["collision_budget"].query("t == 15")
    assert (ends.total_error / true_errors).between(1, 3).all()
    assert ((ends.window_mass - true_window_mass).abs() < ends.window_mass_error_bar).all()
    finest = ends.iloc[-1]
    assert finest.box_error > finest.grid_error > finest.time_error


def test_the_verdicts_quote_the_budget_of_the_finest_grid():
    tables = baseline()
    rows = tables["collision_budget"]
    is_finest = rows.N == "1024"
    names = ["window_mass", "window_mass_error_bar", "total_error", "box_error"]
    rows.loc[is_finest, names] = [0.12344, 2.1e-4, 0.0456, 0.00999]
    window, resolved = collision_lines(tables)
    assert window.endswith("on the whole line, 12.34% ± 0.03%")  # The error bar is rounded up.
    assert re.search(r"0.246% for N = 1024; these leave out the box", resolved)
    assert resolved.endswith("4.6% for N = 1024, with 1.0% from the box")

    rows.loc[is_finest, names[1:]] = np.nan
    window, resolved = collision_lines(tables)
    assert window.endswith("12.3% with an unknown error")
    assert "error is unknown" in resolved


@pytest.mark.parametrize(
    "entry",
    [
        "studies.collision_budget=null",
        "studies.collision_budget.estimate_error=false",
        "studies.collision_budget.problem.boundary=periodic",
        "problems.paper_collision.box=[-41, 41]",
        "studies.dynamics.window=[-23, 23]",
    ],
)
def test_the_verdicts_quote_no_budget_of_another_collision(entry):
    window, resolved = collision_lines(baseline(), entry)
    assert window.startswith("11.5% of the mass")
    assert "whole line" not in window + resolved


def test_the_budget_is_removed_with_the_collision_and_only_then():
    def has_budget(raw):
        return "collision_budget" in without_needless_budget(raw)["studies"]

    files = [ROOT / "config.yaml"]
    assert has_budget(read_layers(files, ["studies.temporal=null", "studies.dynamics.N=512"]))
    assert not has_budget(read_layers(files, ["studies.dynamics=null"]))
    released_config = read_layers(files, ["studies.collision_budget=null"])
    assert not has_budget(read_layers([ROOT / "config.small.yaml"], base=released_config))


def test_order_between_different_rows_is_not_compared():
    rows = baseline()["spatial"][::2].copy()
    orders.add_orders(rows, [], 1 / rows.N.astype(int))
    assert with_baseline(rows, baseline()["spatial"], verify_job.LAYOUT).mismatches == []
    assert with_printed(STUDIES["spatial"], rows).mismatches == []


def test_a_point_at_the_floor_keeps_its_order_but_is_not_fitted():
    rows = pd.DataFrame(
        {"tau": [1, 0.1, 0.01], "error": [1e-9, 1e-12, 1e-14], "at_floor": [0, 0, 1]}
    )
    orders.add_orders(rows, [], rows.tau)
    assert list(rows.order) == pytest.approx([np.nan, 3, 2], nan_ok=True)
    assert rows.fitted_order[0] == pytest.approx(3)


@pytest.mark.parametrize(("folder", "files"), [(".", []), ("small", ["config.small.yaml"])])
def test_the_baseline_records_the_settings_of_the_shipped_configs(folder, files):
    typed = load_config(read_layers([ROOT / name for name in ("config.yaml", *files)])).sections
    assert json.loads((ROOT / "results/baseline" / folder / "settings.json").read_bytes()) == typed


def test_verify_fails_if_no_row_matches_although_the_settings_are_the_papers():
    Path("results/tables").mkdir(parents=True)
    for path in ROOT.glob("results/baseline/*.csv"):
        Path("results/tables", path.name).write_bytes(
            path.read_bytes().replace(b"gauss", b"renamed")
        )
    spec = {
        "printed": ROOT / "results/published/table4_1.csv",
        "baseline": ROOT / "results/baseline",
    }
    typed = load_config(read_layers([ROOT / "config.yaml"])).sections
    spec |= {"studies": [s.to_json() for s in STUDIES.values()], "settings": "typed.json"}
    Path("typed.json").write_text(json.dumps(typed))
    with pytest.raises(PipelineError, match="only 0 of its 80 rows"):
        verify_job.run(spec)
    Path("typed.json").write_text(json.dumps({name: typed[name] | {"N": "64"} for name in typed}))
    verify_job.run(spec)
    assert read_csv("results/tables/verification.csv").values_compared.sum() == 0


def test_csv_round_trip_preserves_numbers_and_text():
    numbers = np.random.default_rng(0).integers(0, 2**63 - 2**53, 3000).view(float)
    table = pd.DataFrame(
        {"error": numbers, "scheme": "NA", "solver_hash": "12e3", "k": [2, None, 3] * 1000}
    )
    write_csv("t.csv", table)
    pd.testing.assert_frame_equal(read_csv("t.csv"), table, check_exact=True)
    assert Path("t.csv").read_text().splitlines()[1].endswith(",NA,12e3,2")
