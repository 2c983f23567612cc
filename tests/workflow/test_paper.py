import json
import re

import pypdf
import pytest

from in_process import pdf_text
from logse_pipeline.analysis.tables import read_csv, write_csv
from workspace import MINE, SMALL

pytestmark = pytest.mark.slow

COLUMNS = {
    "regularization": "k eps error density_error energy_error order density_order energy_order",
    "temporal": "scheme k eps tau error order gamma_dev gamma_order",
    "spatial": "scheme N error order",
    "dynamics": "N conserve t mass_error energy_error",
    "claims": "claim expected measured verdict",
}


def report_text(workspace):
    pages = pypdf.PdfReader(workspace / "paper/paper.pdf").pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


@pytest.mark.parametrize("name", COLUMNS)
def test_tables_have_their_columns(built, name):
    assert set(COLUMNS[name].split()) <= set(built.table(name).columns)


def test_table_4_1_has_the_printed_digits(built):
    table = built.table("spatial")
    assert [f"{e:.2e}" for e in table.error] == [
        "2.54e-01",
        "1.38e-01",
        "5.59e-02",
        "1.66e-02",
        "3.73e-03",
    ]
    assert [f"{p:.2f}" for p in table.order] == ["nan", "3.95", "6.77", "10.30", "14.17"]


@pytest.mark.parametrize(
    ("scheme", "expected"),  # from a separate NumPy solver: errors at two steps, and max|γ - 1|
    [
        ("rrk12", (1.086e-4, 2.715e-5, 2.930e-5)),
        ("rrk23", (2.326e-6, 2.922e-7, 4.462e-5)),
        ("rrk64", (1.584e-9, 9.880e-11, 9.366e-10)),
        ("rrk85", (7.81e-11, 2.44e-12, 1.758e-10)),
    ],
)
def test_temporal_values(built, scheme, expected):
    rows = built.table("temporal").set_index(["scheme", "tau"]).loc[scheme]
    measured = (rows.error[0.0125], rows.error[0.00625], rows.gamma_dev[0.0125])
    assert measured == pytest.approx(expected, rel=0.02, abs=0)


def test_collision_has_the_expected_error_window_mass_and_drift(built):
    end = built.table("dynamics").query("t == 15").set_index(["conserve", "N"])
    assert end.relative_error["mass", 256] == pytest.approx(0.17, rel=0.03)
    assert end.window_mass["mass", 512] == pytest.approx(0.115, rel=0.02)
    assert end.mass_drift["mass"].max() < 1e-13 < 1e-5 < end.mass_error["none"].min()


def test_build_ends_by_printing_verdicts_and_output_paths(built):
    assert len(built.printed.splitlines()) < 60
    ending = built.printed[built.printed.index("The paper's claims") :]
    assert re.search(r"qualified +Colliding Gaussons", ending)
    assert "paper/paper.pdf" in ending
    verified = built.table("verification").query("against == 'baseline/small'")
    assert len(verified) == 6
    assert (verified.rows_compared == verified.rows).all()


def test_report_has_the_verdicts_and_notes_that_the_settings_differ(built):
    verdicts, text = list(built.table("claims").verdict), report_text(built)
    assert f"confirm {verdicts.count('confirmed')}, qualify {verdicts.count('qualified')}" in text
    assert "settings of this build differ" in text
    assert "arXiv:2411.08271" in text[text.index("References") :]
    assert "10.1016/j.apnum.2025.05.009" in text
    assert all(f"Figure {number}:" in text for number in range(1, 6))


def test_symbols_and_notes_are_in_the_caption_and_not_in_the_figure(built):
    caption = json.loads((built / "paper/facts.json").read_bytes())["figures"]["fig4_4"]
    for words in ("M₀ its initial value", "E₀ its initial value", "u₀", "reference solution"):
        assert words in caption
    assert "drawn at that level" in report_text(built)
    printed = pdf_text(built / "paper/figures/fig4_4.pdf")
    assert not re.search("S|shown|drawn", printed)
    summaries = [path.read_text("utf-8") for path in built.folder.glob("results/summaries/fig*")]
    assert len(summaries) == 4
    assert not any("warning" in text for text in summaries)


def test_report_and_verdicts_give_the_budget_of_the_collision(built):
    end = built.table("collision_budget").iloc[-1]
    window = f"{100 * end.window_mass:.2f}% ± "
    total = f"{100 * end.total_error:.1f}% for"
    text = report_text(built)
    for words in (window, total):
        assert words in " ".join(built.printed.split())
        assert words in text[text.index("The total error of the collision") :]
    assert "they leave out the error of the box" in text
    assert "warning" not in (built / "results/summaries/collision_budget.figure.txt").read_text()


def test_removing_the_released_studies_removes_the_whole_paper(fresh):
    removed = "studies={regularization: null, temporal: null, spatial: null, dynamics: null}"
    (fresh / "mine.yaml").write_text(MINE, "utf-8")
    arguments = ("--configfile", "mine.yaml", "--config", removed, "problems.paper_collision=null")
    planned = fresh.planned(*arguments)
    assert planned["table"] == 1
    assert "paper" not in planned


def test_a_second_run_does_nothing(built):
    assert built.planned(*SMALL) == {}


def test_two_fresh_runs_give_the_same_bytes_on_one_core_and_eight(built, fresh):
    fresh.run(*SMALL, cores=1)
    ours, theirs = built.outputs(), fresh.outputs()
    assert len(ours) == 25
    assert [name for name in ours if ours[name] != theirs[name]] == []


def test_each_figure_and_table_is_a_target(copy):
    for path in [*copy.folder.glob("paper/figures/*"), *copy.folder.glob("paper/tables/*")]:
        path.unlink()
    targets = [f"fig4_{number}" for number in range(1, 5)]
    assert set(copy.planned(*SMALL, *targets)) == {*targets, *(f"{t}.figure" for t in targets)}
    assert set(copy.planned(*SMALL, "table4_1")) == {"table4_1", "spatial.tex"}


def test_snakemakes_own_report_has_captions(copy):
    copy.run(*SMALL, "--report", "report.html")
    assert "relaxation coefficient" in (copy / "report.html").read_text("utf-8")


def test_verify_fails_on_a_mismatch(copy):
    copy.edit("results/baseline/small/spatial.csv", ",0.2537", ",0.2637")
    output = copy.run(*SMALL, "verify", succeeds=False)
    assert re.search(r"error of gausson_rrk23_mass_N12\S+ is 0.2537\d+, not 0.2637", output)


def test_stored_tolerance_applies_only_to_its_own_row(copy):
    """A change in the last bit of u0 moves that of rrk85 by 10 %."""
    path = copy / "results/baseline/small/temporal.csv"
    stored, ours = read_csv(path), copy.table("temporal").error
    (loose,) = stored.index[stored.error_tolerance.notna()]
    assert (stored.scheme[loose], stored.tau[loose]) == ("rrk85", 0.025)
    for row, factor, agrees in [(loose, 1.1, True), (loose, 1.2, False), (loose - 3, 1.03, False)]:
        write_csv(path, stored.assign(error=stored.error.mask(stored.index == row, factor * ours)))
        assert ("- temporal.csv" in copy.run(*SMALL, "verify", succeeds=agrees)) != agrees


def test_changed_settings_are_no_mismatch_and_change_the_report(copy):
    changes = ("problems={paper_collision: {t_end: 1}}", "studies={regularization: {k: 2}}")
    more_runs = "studies.dynamics.N=[256, 320, 512]"
    printed = copy.run(*SMALL, "--config", *changes, more_runs, "studies.temporal=null")
    note = "The solution is shown for 1 of the 6 runs"
    assert f"Figure: paper/figures/fig4_4.png\n  note: {note}" in printed
    assert note in report_text(copy)
    assert "shown" not in pdf_text(copy / "paper/figures/fig4_4.pdf")
    claims = copy.table("claims").set_index("claim")
    assert claims.measured.filter(regex="Colliding|larger k|RRK").str.contains("not tested").all()
    assert "mass is left" not in report_text(copy)
    assert "stays between the Gaussons" not in report_text(copy)  # That is another collision now.
    assert "fig4_3" not in json.loads((copy / "paper/facts.json").read_bytes())["figures"]
