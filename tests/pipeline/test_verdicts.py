"""The rules of the claims and of `verify`, on the committed baseline and on doctored copies."""

from dataclasses import replace

import pytest

from logse_pipeline import orders
from logse_pipeline.claims import judge
from logse_pipeline.comparison import with_baseline, with_printed
from logse_pipeline.config.layers import read_layers
from logse_pipeline.config.load import load_config
from logse_pipeline.csvfiles import read_csv
from logse_pipeline.display import Shown
from logse_pipeline.latex import booktabs, escape
from workspace import ROOT

STUDIES = load_config(read_layers([ROOT / "config.yaml"])).studies
PRINTED = read_csv(ROOT / "results/published/table4_1.csv")


def baseline():
    return {name: read_csv(ROOT / f"results/baseline/{name}.csv") for name in STUDIES}


def verdict(tables, words):
    (claim,) = (claim for claim in judge(STUDIES, tables, PRINTED) if words in claim.claim)
    return claim.verdict


def test_the_baseline_and_the_printed_table_name_the_runs_of_the_default_config():
    """Otherwise `verify` would have nothing to compare."""
    for name, rows in baseline().items():
        pairs = {
            (run.name, finer.name if finer else "exact") for run, finer in STUDIES[name].cases()
        }
        assert {(row["run"], row["reference"]) for row in rows} == pairs
    result = with_printed(baseline()["spatial"], PRINTED)
    assert (result.values_compared, result.mismatches) == (9, [])


def test_the_baseline_has_the_values_of_a_separate_numpy_solver():
    tables = baseline()
    rows = [r for r in tables["regularization"] if r["k"] == 2 and r["eps"] in (1e-1, 1e-3, 1e-5)]
    measured = [row[key] for row in rows for key in ("error", "density_error", "energy_error")]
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
    rows = [r for r in tables["temporal"] if (r["scheme"], r["k"], r["eps"]) == ("rrk85", 2, 1e-5)]
    measured += [row["error"] for row in rows[-3:]]
    expected += [1.76e-9, 6.52e-10, 2.25e-10]
    ends = [row for row in tables["dynamics"] if (row["t"], row["conserve"]) == (15, "mass")]
    measured += [*(row["relative_error"] for row in ends), ends[-1]["window_mass"]]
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
    tables[table] = [row | change for row in tables[table]]
    assert verdict(tables, words) == after


@pytest.mark.parametrize(
    ("words", "study", "change"),
    [
        ("pass completely", "dynamics", {"window": (-0.2, 0.2)}),
        ("is resolved", "dynamics", {"reference_settings": {"N": (128,)}}),
        (
            "solution converges",
            "regularization",
            {"reference": "finer", "reference_settings": {"eps": 0.1}},
        ),
        ("RRK(2,3) converges", "temporal", {"reference_settings": {"tau": 0.05}}),
    ],
)
def test_settings_that_cannot_decide_a_claim_leave_it_untested(words, study, change):
    studies = STUDIES | {study: replace(STUDIES[study], **change)}
    (claim,) = (claim for claim in judge(studies, baseline(), PRINTED) if words in claim.claim)
    assert claim.measured.startswith("not tested")


@pytest.mark.parametrize(
    ("table", "column", "factor"),
    [
        ("regularization", "energy_error", 1.03),
        ("spatial", "order", 1.03),
        ("spatial", "error", 0.97),
        ("dynamics", "window_mass", 1.03),
    ],
)
def test_verify_notices_three_per_cent(table, column, factor):
    rows, stored = baseline()[table], baseline()[table]
    assert with_baseline(rows, stored).mismatches == []
    rows[-1][column] *= factor
    assert len(with_baseline(rows, stored).mismatches) == 1


def test_an_order_over_other_neighbours_is_no_mismatch():
    rows = baseline()["spatial"][::2]
    orders.add_orders(rows, lambda row: 1 / row["N"])
    assert with_baseline(rows, baseline()["spatial"]).mismatches == []
    assert with_printed(rows, PRINTED).mismatches == []


def test_a_point_at_the_floor_keeps_its_order_but_is_not_fitted():
    errors = {1: 1e-9, 0.1: 1e-12, 0.01: 1e-14}
    rows = [{"tau": tau} | orders.columns("error", e, e < 1e-13) for tau, e in errors.items()]
    orders.add_orders(rows, lambda row: row["tau"])
    assert [row["order"] for row in rows] == [None, pytest.approx(3), pytest.approx(2)]
    assert rows[0]["fitted_order"] == pytest.approx(3)


def test_text_stays_text_in_latex():
    assert escape(r"a_b & 5% \input{x}") == r"a\_b \& 5\% \textbackslash{}input\{x\}"
    assert escape("2.50e-03†") == r"$2.50 \times 10^{-3}{}\,\dagger$"
    assert booktabs(Shown(["ε", "max|γ − 1|"], [[["1", "2"]]])).isascii()
