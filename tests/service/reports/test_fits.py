"""A fit's report, charts and table. The results are the fit's own summaries of made-up samples, with no sampler."""

import csv
import io
import json
import shlex
from copy import deepcopy
from functools import cache
from math import exp, log, sqrt
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from typer.testing import CliRunner

import omp_sim
from omp_rules import InputError
from omp_rules.files.writing import csv_text
from omp_sim.fitting.chains import Samples
from omp_sim.fitting.priors import PARAMETERS
from omp_sim.reports.fit_names import PARTS
from omp_sim.reports.fits import alone, panels
from service.cli.main import app
from service.reports.runs import findings, fits
from tests.omp_sim.fitting.support import EXAMPLES, changed

pytest.importorskip("numpyro")
YEARS = range(1996, 2011)
RAGGED = changed(
    {
        1999: {"anchovy_egg_biomass_t": 1_000_000, "anchovy_egg_biomass_cv": 0.4},
        2000: {"anchovy_egg_biomass_t": 800_000},
        2003: {"anchovy_recruits_billions": 0},
    },
    years=YEARS,
)
del RAGGED[2004]["anchovy_catch_t"], RAGGED[2004]["anchovy_catch_age0_billions"]
del RAGGED[2004]["anchovy_catch_age1_billions"], RAGGED[2004]["anchovy_recruit_catch_billions"]


def made_up(problems, peel, settings, runner, progress):
    """Independent normals, which converge if there are enough. The November bias is left as wide as its prior."""
    generator, shape = np.random.default_rng(peel), (settings.chains, settings.samples)
    spreads = np.array([1] + [0.2] * (len(PARAMETERS) - 1 + 32))
    points = [generator.normal(0, spreads, (*shape, len(spreads))) for _ in problems]
    return [Samples(each, np.zeros(shape, bool), np.ones(shape, int)) for each in points]


def fitted(series, model=None, **settings):
    with patch("omp_sim.model_fit.sample", made_up):
        return omp_sim.fit(series, omp_sim.FitSettings.parse({"draws": 20} | settings), model=model).to_dict()


@cache
def both():
    """It has converged. Sardine has no recruit survey at all, and there are no refits."""
    series = changed(without=("sardine_recruits_billions", "sardine_recruits_cv"), years=YEARS)
    return fitted(series, chains=2, samples=600, sardine={"priors": {"rho": {"median": 0.2}}})


@cache
def ragged():
    """Anchovy alone, with egg surveys, gaps, refits and too few samples."""
    settings = {"species": "anchovy", "samples": 30, "retrospective": 2, "fill_catches": "interpolate"}
    return fitted(RAGGED, omp_sim.get_model("two-component"), anchovy={"curve": "beverton-holt"}, **settings)


@pytest.fixture
def found(monkeypatch):
    """Findings with their charts named but not drawn, which takes seconds."""
    monkeypatch.setattr(fits, "image_of", lambda draw: "")

    def of(result):
        made = findings._findings.__wrapped__(json.dumps(result))
        return made, {section.title: section for section in made.sections}

    return of


def drawn(result, part, subject):
    """The first such panel's axes, and its legend."""
    figure = alone(result, next(panel for panel in panels(result, part) if panel.subject == subject))
    return figure.axes[0], [text.get_text() for text in figure.legends[0].get_texts()]


def test_a_fit_that_converged_opens_with_why_and_says_how_to_ask_for_refits(found):
    made, sections = found(both())
    (verdict,) = made.verdicts
    assert (verdict.tone, verdict.lead) == ("good", "The fit converged.")
    assert all(words in verdict.rest for words in ("(at most 1.01)", "(at least 400)", "no step diverged"))
    assert "not the official stock assessment" in " ".join(made.warnings)
    assert "fails" not in str(sections["Convergence"].table)
    assert "--retrospective 5" in sections["Retrospective and hindcast"].said[0]
    assert [chart.title for chart in sections["Fits to the surveys"].charts] == [
        "Sardine: November survey", "Anchovy: November survey", "Anchovy: May recruit survey",
    ]  # fmt: skip
    assert ["Sardine May recruit survey: missing", "1996-2010"] in sections["Gaps in the series"].table.rows
    assert "sardine.priors.rho.median = 0.2" in dict(made.facts)["Other settings"]


def test_each_prior_has_its_source_and_those_that_decide_the_result_are_named(found):
    section = found(both())[1]["Priors and posteriors"]
    sardine = [row[0] for row in section.parts[0].table.rows]
    assert ["(2004)" in sardine[0], "Assumed" in sardine[1], "Set for this fit" in sardine[4]] == [True] * 3
    assert "k_november" in section.said[1]
    assert "sigma_r" not in section.said[1]


def test_one_ragged_species_that_has_not_converged(found):
    made, sections = found(ragged())
    (verdict,) = made.verdicts
    assert (verdict.tone, verdict.lead) == ("alarm", "The fit has not converged.")
    assert "effective sample size" in verdict.rest
    assert "Sardine" not in str(made.sections)
    assert dict(made.facts)["The other species and bycatch"].startswith("From two-component")
    assert sections["Gaps in the series"].table.rows == [
        ["Anchovy November survey: missing", "1997"],
        ["Anchovy May recruit survey: missing", "2008"],
        ["Anchovy May recruit survey: found nothing", "2003"],
        ["Anchovy egg survey: CV assumed", "2000"],
        ["Anchovy landings: filled", "2004"],
    ]
    for title in ("Retrospective", "Hindcast"):
        assert sections[title].said[1].endswith("not converged: anchovy to 2008 and 2009.")


def test_the_refits_figures_are_in_their_own_columns(found):
    result = deepcopy(ragged())
    result["retrospective"]["anchovy"]["mohns_rho"] = {"recruits_billions": -0.3, "biomass_t": 0.12}
    skill = {"mase": None, "forecasts": 4, "coverage": {"50": 0.25, "90": 0.75, "95": 1}}
    result["hindcast"]["anchovy"]["november"] |= skill
    sections = found(result)[1]
    assert sections["Retrospective"].table.rows == [["Anchovy", "+0.12", "\N{MINUS SIGN}0.30", "0 of 2"]]
    assert sections["Hindcast"].table.rows[0] == ["Anchovy November survey", "–", "1 of 4", "3 of 4", "4 of 4"]
    result["hindcast"]["anchovy"] = {}
    assert "no forecast to check" in found(result)[1]["Hindcast"].said[0]


def test_divergences_and_kept_draws_each_get_their_own_advice(found):
    result = deepcopy(both()) | {"converged": False}
    result["diagnostics"]["problems"] = ["the draws kept from old are from a fit that did not converge"]
    assert "kept from old" in found(result)[0].verdicts[0].rest
    result["diagnostics"]["divergences"] = 3
    result["diagnostics"]["anchovy"] |= {"converged": False, "divergences": 3, "problems": ["3 steps diverged"]}
    made, sections = found(result)
    assert made.verdicts[0].rest.startswith("Anchovy: 3 steps diverged. Fit again")
    assert "target_accept" in made.verdicts[0].rest
    assert ["fails" in cell for cell in sections["Convergence"].table.rows[3]] == [False, False, False, True]


def test_a_surveys_bars_are_its_own_and_its_gaps_are_marked():
    axes, legend = drawn(ragged(), "surveys", "egg")
    reach = exp(1.959964 * sqrt(log(1 + 0.4**2)))
    assert axes.collections[1].get_segments()[0] == pytest.approx(
        np.array([[1999, 1000 / reach], [1999, 1000 * reach]])
    )
    assert axes.lines[2].get_xydata().tolist() == [[2000, 800]]
    assert legend[2:] == ["Survey, with 95%", "CV assumed"]
    axes, legend = drawn(ragged(), "surveys", "recruit")
    assert legend[3:] == ["Found nothing", "No survey"]
    assert [line.get_xdata().tolist() for line in axes.lines[2:]] == [[2003], [2008]]
    assert axes.figure.get_suptitle() == "Not converged"


def test_the_threshold_and_the_last_survey_are_drawn_in_thousands_of_tonnes():
    axes, _ = drawn(both(), "estimates", "biomass_t")
    assert axes.lines[1].get_ydata()[0] == both()["thresholds_t"]["sardine"]["50"] / 1000
    assert not axes.figure.get_suptitle()
    _, observed, last = drawn(ragged(), "hindcast", "november")[0].lines
    assert (list(observed.get_ydata()), list(last.get_ydata())) == ([2030, 1560], [900, 2030])


@pytest.mark.parametrize("part", PARTS)
def test_each_part_is_a_sheet_that_says_the_verdict(part):
    figure = omp_sim.plot(ragged(), part)
    assert "NOT CONVERGED" in figure.get_suptitle()
    assert len(figure.subfigs) == {"surveys": 3, "residuals": 4, "priors": 1, "stock_recruitment": 1}.get(part, 2)


@pytest.mark.parametrize(("part", "message"), [("risks", "must be one of estimates"), ("hindcast", "needs refits")])
def test_a_part_that_the_fit_lacks_is_refused(part, message):
    with pytest.raises(InputError, match=message):
        omp_sim.plot(both(), part)


def test_the_table_has_one_value_to_a_row_and_no_row_for_what_is_missing():
    rows = list(csv.DictReader(io.StringIO(omp_sim.tidy_csv(ragged()).lstrip("\ufeff"))))
    values = {(row["quantity"], row["year"], row["summary"]): float(row["value"]) for row in rows}
    assert len(values) == len(rows)
    assert {(row["species"], row["converged"].lower()) for row in rows} == {("anchovy", "false")}
    assert values["biomass_t", "2010", "p2.5"] == ragged()["estimates"]["anchovy"]["2010"]["biomass_t"]["2.5"]
    assert values["sigma_r_prior", "", "p50"] == pytest.approx(0.6)
    assert (values["egg_survey", "2000", "observed"], values["egg_survey_cv", "2000", "assumed"]) == (800_000, 0.4)
    assert values["recruit_survey", "2003", "observed"] == 0
    assert ("november_survey", "1997", "observed") not in values


@pytest.fixture
def omp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("omp_sim.model_fit.sample", made_up)
    example = shlex.quote(str(EXAMPLES / "simulated-series.csv"))
    start = f"fit {example} --species anchovy --model two-component --samples 20 --draws 20 --workers 1 -o draws.csv"
    return lambda line: CliRunner().invoke(app, shlex.split(f"{start} {line}"), catch_exceptions=False)


def test_the_command_writes_the_report_the_sheet_and_the_table(omp):
    assert omp("--report fit.html --plot fit.svg --csv fit.csv").exit_code == 0
    html = Path("fit.html").read_text()
    assert html.index("The fit has not converged.") < html.index("not the official") < html.index("<h2>")
    assert (html.count('<img src="data:image/svg+xml'), "Read 32 rows" in html) == (9, True)
    assert "NOT CONVERGED" in Path("fit.svg").read_text()
    assert "anchovy,biomass_t,t,2015,p50," in Path("fit.csv").read_text()


@pytest.mark.parametrize("fault", [RuntimeError("no fonts"), KeyboardInterrupt()])
def test_the_draws_are_kept_when_a_chart_fails(omp, fault):
    with patch("omp_sim.plot", side_effect=fault):
        done = omp("--plot fit.png --report fit.csv --json")
    assert (done.exit_code, json.loads(done.stdout)["kind"]) == (1, "fit")
    assert "--plot fit.png was not written" in done.stderr
    assert sorted(file.name for file in Path().iterdir()) == ["draws.csv", "fit.csv"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--report fit.pdf", "must end in .html or .csv"),
        ("--plot fit.jpg", "must end in .png"),
        ("--report nowhere/fit.html", "folder does not exist"),
        ("--csv draws.csv", "are the same file"),
    ],
)
def test_outputs_are_checked_before_the_fit(omp, line, message):
    with patch("omp_sim.fit", side_effect=AssertionError), pytest.raises(InputError, match=message):
        omp(line)


def test_a_mistyped_heading_and_catch_are_told_before_the_fit_and_kept_in_its_result(omp):
    rows = ([year, 200_000 * (10 if year == 2000 else 1), 2e6, 0.2] for year in YEARS)
    table = csv_text(["year", "anchovy_catch_t", "anchovy_biomass_t", "anchovy_biomas_cv"], rows)
    line = "fit - --species anchovy --model two-component --samples 20 --workers 1 --json"
    done = CliRunner().invoke(app, line.split(), input=table, catch_exceptions=False)
    before = done.stderr.partition("Fitting")[0]
    assert "anchovy_biomas_cv" in before and "landings of 2000 are over 5 times" in before
    settings = omp_sim.FitSettings(species="anchovy", samples=20)
    in_python = omp_sim.fit(table.encode(), settings, model=omp_sim.get_model("two-component"))
    for result in (json.loads(done.stdout), in_python):
        assert "landings of 2000 are over 5 times" in result["warning"]
        assert "anchovy_biomas_cv" in str(result["table"]["columns_passed_over"])
