"""The tables in `tests/cases`, each made after a problem that people report, by the command line and by upload."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from omp_sim import OperatingModel
from service.cli.main import app
from tests.omp_rules.files.tables.surveys import CASES
from tests.service.support import answered

OPTIONS = ["--procedure", "omp-08-proposed", "--previous-sardine-tac", "100000", "--previous-anchovy-tac", "200000"]
QUERY = {"procedure": "omp-08-proposed", "previous_sardine_tac_t": 100_000, "previous_anchovy_tac_t": 200_000}
OWN_HEADINGS = [
    "sard_rec=sardine_recruits_billions", "anch_rec=anchovy_recruits_billions", "start=survey_start",
    "C0bs=anchovy_recruit_catch_billions", "C1=anchovy_adult_catch_billions", "r_sur=survey_ratio",
    "r_com=commercial_ratio",
]  # fmt: skip


def replayed(name, *options):
    return CliRunner().invoke(app, ["replay", str(CASES / name), *OPTIONS, *options])


def simulated(name, *options):
    return CliRunner().invoke(app, ["simulate", "--model", str(CASES / name), "--replicates", "10", *options])


def uploaded(api, name, status=200, form=None, **query):
    files = {"file": (CASES / name).read_bytes()}
    return answered(api.anyone.post("/v1/replays", params=QUERY | query, files=files, data=form), status)


def limits(result):
    return [season["limits"] for season in result["seasons"]]


def limits_of(name, *options):
    return limits(json.loads(replayed(name, "--json", *options).stdout))


@pytest.mark.parametrize(
    ("name", "clean"),
    [
        ("surveys-percent-heading.csv", "clean-low-ratios.csv"),
        ("surveys-write-table.txt", "clean-surveys.csv"),
        ("surveys-readr-dates.csv", "clean-surveys.csv"),
        ("surveys-units-row.xlsx", "clean-surveys.csv"),
        ("surveys-two-row-header.xlsx", "clean-surveys.csv"),
        ("surveys-tonnes-heading.csv", "clean-surveys.csv"),
        ("surveys-strict.xlsx", "clean-surveys.csv"),
        ("surveys-footnote-with-comma.csv", "clean-surveys.csv"),
        ("surveys-years-across.csv", "clean-surveys.csv"),
        ("surveys-no-may-hash-na.xlsx", "clean-no-may.csv"),
        ("surveys-no-may-catches-known.csv", "clean-no-may.csv"),
    ],
)
def test_surveys_read_as_their_clean_table_does(sqlite_api, name, clean):
    assert limits_of(name) == limits(uploaded(sqlite_api, name)) == limits_of(clean)


@pytest.mark.parametrize(
    ("name", "field", "words"),
    [
        ("surveys-formula-saved-as-0.xlsx", "row 2, column sardine_biomass_t", "never calculated"),
        ("surveys-one-decimal-comma.csv", "row 3, column anchovy_adult_catch_billions", "could be 1.765 or 1765"),
    ],
)
def test_surveys_that_cannot_be_trusted_are_refused_by_cell(sqlite_api, name, field, words):
    (fault,) = replayed(name).exception.faults
    assert (fault.field, words in fault.message) == (field, True)
    assert uploaded(sqlite_api, name, 422)["errors"] == [fault._asdict()]


def test_unused_columns_are_named_beside_every_form_of_the_result(sqlite_api):
    name = "surveys-own-may-headings.csv"
    said = "'sard_rec', 'anch_rec', 'start', 'C0bs', 'C1', 'r_sur' and 'r_com' (the heading is not known)"
    as_csv = replayed(name, "--format", "csv")
    reply = sqlite_api.anyone.post("/v1/replays", params=QUERY | {"format": "csv"}, content=(CASES / name).read_bytes())
    assert [said in text for text in (replayed(name).stdout, as_csv.stderr, reply.headers["OMP-Table"])] == [True] * 3
    assert as_csv.stdout_bytes == reply.content
    table = uploaded(sqlite_api, name)["table"]
    assert (table["rows"], len(table["columns_passed_over"])) == (4, 7)
    assert table["notes"][0].startswith("No May column was found")


def test_own_headings_are_mapped_by_option_query_or_form(sqlite_api):
    name = "surveys-own-may-headings.csv"
    by_option = limits_of(name, *(word for pair in OWN_HEADINGS for word in ("--column", pair)))
    by_query, by_form = (
        uploaded(sqlite_api, name, column=OWN_HEADINGS),
        uploaded(sqlite_api, name, form={"column": OWN_HEADINGS}),
    )
    assert by_option == limits(by_query) == limits(by_form) == limits_of("clean-surveys.csv")
    assert "must be written as" in uploaded(sqlite_api, name, 422, column="sard_rec")["errors"][0]["message"]
    assert uploaded(sqlite_api, "surveys-strict.xlsx", 422, form={"sheet": "Other"})["errors"][0]["field"] == "sheet"


@pytest.mark.parametrize(
    ("name", "draws", "said"),
    [
        ("draws-summary-rows.csv", 5, "7 to 10 (a summary of other rows)"),
        ("draws-cmdstan.csv", 5, "(a comment)"),
        ("draws-mceval.dat", 5, "5 rows and 48 columns"),
        ("draws-hidden-rows.xlsx", 10, "hidden in the sheet: rows 7 to 11"),
    ],
)
def test_draws_are_read_and_accounted_for(sqlite_api, name, draws, said):
    result, clean = (json.loads(simulated(each, "--json").stdout) for each in (name, "clean-draws.csv"))
    assert (result["statistics"] == clean["statistics"]) == (draws == 5)
    assert said in simulated(name).stdout
    stored = answered(sqlite_api.scientist.post("/v1/operating-models", content=(CASES / name).read_bytes()), 201)
    assert (stored["draws"], stored["table"]) == (draws, result["models"][0]["table"])
    assert sqlite_api.get("/v1/operating-models")["items"][-1] == stored


@pytest.mark.parametrize("name", ["draws-two-chains.csv", "draws-two-chains-swapped.csv"])
def test_ten_replicates_use_both_chains(name):
    model = OperatingModel.read((CASES / name).read_bytes(), name)
    first, second = np.split(model.columns["sardine_a"], 2)
    used = model.rows(0, 10, seed=1)["sardine_a"]
    counts = [np.isin(used, chain).sum() for chain in (first, second)]
    assert (sum(counts), min(counts) >= 4) == (10, True)
    # The poor chain always falls below its threshold.
    assert 0.4 <= json.loads(simulated(name, "--json").stdout)["statistics"]["sardine"]["risk"] < 1


def test_a_mapping_needs_a_file_of_draws():
    done = CliRunner().invoke(app, ["simulate", "--column", "a=sardine_a"])
    assert done.exception.faults[0].field == "--column"
