"""`episweep replicate`: every published row holds, and a miss is never counted as a success."""

import json
import math
from dataclasses import replace
from functools import cache

import pytest

from episweep.commands import replicate as command
from episweep.models.catalog import load_model
from episweep.replication.measuring import Measurement
from episweep.replication.published import Kind, Row, papers, published_rows
from episweep.replication.reasons import REASONS, UNEXPLAINED
from episweep.replication.verdicts import Verdict, judge
from tests.commands import call
from tests.shared import ROOT

ROWS = dict(glover=212, brotherhood=1212, giagheddu=55, eichenbaum=80, dizioli=57)
ROW = Row("Table 1", "basic", {}, "deaths_per_1000", 2.7, 2.679, 0.05, Kind.RESULT, "")

each_paper = pytest.mark.parametrize("name", ROWS)


@cache
def replicated(name):
    result = call("replicate", name, "--json")
    assert result.exit_code == 0
    return json.loads(result.stdout)["models"][name]


def judged(value, **changes):
    return judge(replace(ROW, **changes), Measurement(value, abs(value)))


@each_paper
def test_every_row_is_what_an_independent_implementation_gives(name):
    rows = replicated(name)["rows"]
    assert len(rows) == ROWS[name]
    assert [row for row in rows if not row["matches_independent"]] == []


@each_paper
def test_every_row_is_near_the_published_value_or_has_a_known_reason(name):
    for row in replicated(name)["rows"]:
        if row["verdict"] == "differs":
            assert row["reason"] != UNEXPLAINED, row
            assert row["explanation"] == REASONS[row["reason"]]
        elif row["published"] is not None:
            assert abs(row["ours"] - row["published"]) <= row["tolerance"], row


@each_paper
def test_only_printed_results_count_as_reproduced(name):
    counts, rows = replicated(name)["counts"], published_rows(name)
    results = [row for row in rows if row.kind == Kind.RESULT]
    assert counts["result"]["reproduced"] == sum(not row.reason for row in results)
    assert counts["result"]["differs"] == sum(bool(row.reason) for row in results)
    assert counts["target"]["agrees"] == sum(row.kind == Kind.TARGET for row in rows) > 0
    assert not any(count["reproduced"] for kind, count in counts.items() if kind != "result")


@each_paper
def test_the_models_page_has_todays_counts_reasons_extensions_and_inferred_values(name):
    page = " ".join((ROOT / "docs" / "models" / f"{name}.md").read_text("utf-8").split())
    results, rows = replicated(name)["counts"]["result"], published_rows(name)
    assert f"{results['reproduced']} of {sum(results.values())} published results" in page
    for reason in {row.reason for row in rows} - {""}:
        assert f"| `{reason}` | {sum(row.reason == reason for row in rows)} |" in page
    for parameter in load_model(name).parameters.values():
        if parameter.source.startswith(("extension", "inferred")):
            assert f"`{parameter.name}" in page, parameter.name


def test_every_paper_is_covered_and_every_reason_is_used():
    assert set(papers()) == set(ROWS)
    used = {row.reason for name in ROWS for row in published_rows(name)}
    assert used - {""} == set(REASONS) - {UNEXPLAINED}


def test_a_known_miss_stays_a_miss_even_within_tolerance():
    assert judged(2.7, reason="early_stop").verdict == Verdict.DIFFERS


def test_a_new_miss_is_called_unexplained():
    assert (judged(2.8).verdict, judged(2.8).reason) == (Verdict.DIFFERS, UNEXPLAINED)


def test_hitting_a_calibration_target_is_not_reproducing():
    assert judged(2.679).verdict == Verdict.REPRODUCED
    assert judged(2.679, kind=Kind.TARGET).verdict == Verdict.AGREES


def test_the_independent_value_is_held_to_five_digits():
    assert judged(2.67902).matches_independent
    assert not judged(2.67904).matches_independent


@pytest.mark.parametrize(
    ("welfare", "holds"), [(8284.8, True), (8284.74, False), (math.nan, False)]
)
def test_an_optimum_may_beat_the_independent_one_but_not_fall_short(welfare, holds):
    optimum = dict(overrides={"optimal_tax": 1}, outcome="welfare", independent=8284.7446)
    assert judged(welfare, **optimum).matches_independent == holds


def test_the_table_gives_both_values_the_miss_and_its_reason():
    printed = " ".join(call("replicate", "dizioli").stdout.split())
    assert "output_loss_first_year 0.048 0.04882" in printed
    assert "differs by +22.1%: two_values" in printed
    assert REASONS["two_values"] in printed
    assert "dizioli (a reconstruction): 19 of 53 published results reproduced, 34 not." in printed
    assert "4 of 4 calibration targets" in printed


def test_the_json_calls_dizioli_a_reconstruction():
    assert "reconstruction" in replicated("dizioli")["caveat"]


def test_a_failed_solve_is_reported_and_fails_the_command(monkeypatch):
    invalid = replace(ROW, overrides={"share_work": 1})
    monkeypatch.setattr(command, "published_rows", lambda name: [ROW, invalid])
    result = call("replicate", "eichenbaum", "--json")
    rows = json.loads(result.stdout)["models"]["eichenbaum"]["rows"]
    assert [row["verdict"] for row in rows] == ["reproduced", "failed"]
    assert rows[1]["ours"] is None
    assert result.exit_code == 1


def test_a_value_that_the_independent_implementation_lacks_is_pointed_out(monkeypatch):
    monkeypatch.setattr(command, "published_rows", lambda name: [replace(ROW, independent=2.7)])
    printed = call("replicate", "eichenbaum").stdout
    assert "reproduced; an independent implementation gives 2.7" in printed
    assert "our value in 0 of 1 rows" in printed


@pytest.mark.parametrize(
    ("name", "advice"), [("glovr", "Did you mean glover?"), ("seir", "dizioli")]
)
def test_a_model_without_published_numbers_is_bad_input(name, advice):
    result = call("replicate", name)
    assert result.exit_code == 2
    assert advice in result.stderr
    assert not result.stdout
