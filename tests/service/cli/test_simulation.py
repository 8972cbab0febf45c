import gzip
import json
import re
import shlex
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import omp_sim
from omp_rules import InputError, get_procedure, load_procedure
from service.cli.main import app
from tests.service.support import ROOT

SMALL = "--replicates 100 --years 3"
START = shlex.quote(str(ROOT / "examples" / "start-2014.json"))


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def omp(line, code=0):
    done = CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == code, done.output
    return done.stdout


def test_registering_loads_nothing_heavy():
    script = (
        "import sys, service.cli.simulation; print({'numpy', 'scipy', 'matplotlib', 'omp_sim'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "set()"


def test_a_rule_of_ones_own_is_tuned_and_then_tested():
    file = shlex.quote(str(ROOT / "examples" / "anchovy-two-surveys.toml"))
    fixed = f"--input condition=1 --fixed-tac sardine=500 --confirm-unusual {SMALL}"
    printed = omp(f"tune --procedure {file} --control share=0.05:0.3 --points 3 --output tuned.toml {fixed}")
    share = load_procedure("tuned.toml").values["share"]
    assert re.search(rf"best +{share:.6g} ", printed)
    assert "With condition = 1, fixed sardine TAC = 500 t" in omp(f"simulate --procedure tuned.toml --all {fixed}")
    printed = omp(f"robustness --procedure tuned.toml --procedure omp-04 --scenario base --no-two-component {fixed}")
    assert "anchovy-two-surveys-tuned meets its risk limits" in printed
    with pytest.raises(InputError, match="must be the lowest and highest value"):
        omp(f"tune --procedure {file} --control share=0.3")


def test_simulate_passes_every_option_to_the_library():
    printed = omp(
        f"simulate --procedure omp-04 --model two-component --scenario peak-regime --seed 4 {SMALL} --set beta=0.1 "
        "--set anchovy_taper=normalised --scenario-set sigma_r=1 --close-when-exceptional --catch-split resample "
        f"--west-share 0.5 --west-share 0.7 --utility sardine.risk=-1 --start {START} --json"
    )
    settings = omp_sim.SimulationSettings(
        scenario="peak-regime",
        seed=4,
        replicates=100,
        years=3,
        parameters={"beta": 0.1},
        readings={"anchovy_taper": "normalised"},
        scenario_settings={"sigma_r": 1},
        exceptional_circumstances="close",
        catch_split="resample",
        west_shares=(0.5, 0.7),
        utility={"sardine.risk": -1},
        start=json.loads((ROOT / "examples" / "start-2014.json").read_text()),
    )
    assert (
        json.loads(printed)
        == omp_sim.simulate(get_procedure("omp-04"), omp_sim.get_model("two-component"), settings).to_dict()
    )


def test_simulate_prints_a_summary_and_saves_its_files(tmp_path):
    printed = omp(f"simulate {SMALL} --no-catch --all --csv paths.csv --plot fans.png")
    assert re.search(r"Mean directed catch \(t\) +0 ± 0 +0 ± 0", printed)
    assert "least minimum biomass" in printed and "no basis for advice" in printed
    assert (tmp_path / "fans.png").read_bytes().startswith(b"\x89PNG")
    assert "sardine,biomass_t,2010,p50," in (tmp_path / "paths.csv").read_text()


def test_an_exported_model_runs_and_is_still_a_stand_in(tmp_path):
    (tmp_path / "draws.csv").write_text(omp("model export reference-2007"))
    result = json.loads(omp(f"simulate --model draws.csv {SMALL} --no-exceptional-circumstances --json"))
    assert (result["first_year"], result["stand_in"], result["statistics"]["anchovy"]["ec_declared"]) == (2008, True, 0)


def test_model_list_marks_assumed_sizes():
    assert re.search(r"probability=0.1852 .*sigma_r=0.9\*", omp("model list"), re.DOTALL)
    assert len(json.loads(omp("model list --json"))["scenarios"]) == 13


def test_robustness_compares_candidates():
    line = f"robustness {SMALL} --scenario base --set beta=0.05 --candidate now --candidate split:two_area=survey,p=0.6"
    now, split = json.loads(omp(f"{line} --json"))["settings"]["candidates"]
    assert (now["parameters"], split["parameters"], split["two_area"]) == (
        {"beta": 0.05},
        {"beta": 0.05, "p": 0.6},
        "survey",
    )
    printed = omp(f"{line} --risk-limit sardine=1 --risk-limit anchovy=1 --utility anchovy.aav=-1")
    assert "split meets its risk limits on the base case" in printed and "Utility" in printed


def test_a_candidate_names_a_procedure_or_file_that_is_not_listed(tmp_path):
    file = shlex.quote(str(ROOT / "examples" / "cautious.toml"))
    line = f"robustness {SMALL} --scenario poor-recruitment --no-two-component --candidate old:procedure=omp-04"
    printed = omp(f"{line} --candidate new --low-catch sardine=50000 --yearly years.csv.gz")
    assert printed.startswith("Verdict: ") and "a low catch, under 50 000 t" in printed
    assert re.search(r"Mean directed catch.*\n +\*[+-][\d ]+ ± ", printed) and printed.count("Sensitivities") == 2
    assert len(gzip.decompress((tmp_path / "years.csv.gz").read_bytes()).splitlines()) == 1 + 3 * 100 * 3 * 2
    result = json.loads(omp(f"{line} --candidate mine:procedure={file} --json"))
    assert [each["id"] for each in result["procedures"]] == ["omp-04", load_procedure(shlex.split(file)[0]).id]
    (tmp_path / "twin.toml").write_text((ROOT / "examples" / "cautious.toml").read_text().replace("0.08", "0.07"))
    with pytest.raises(InputError, match="--candidate twin: another procedure of this run has the id"):
        omp(f"{line} --candidate mine:procedure={file} --candidate twin:procedure=twin.toml")


def test_tune_writes_a_procedure_file(tmp_path):
    printed = omp(f"tune {SMALL} --points 2 --output tuned.toml --id mine")
    tuned = load_procedure(tmp_path / "tuned.toml")
    assert tuned.id == "mine"
    assert f"The corner point is beta = {tuned.values['beta']:.4g}" in printed


def test_tune_says_when_nothing_meets_the_limits(tmp_path):
    line = "tune --replicates 100 --points 2 --risk-limit anchovy=0.01 --output tuned.toml --plot curve.svg"
    assert "No candidate" in omp(line, code=1)
    assert [path.name for path in tmp_path.iterdir()] == ["curve.svg"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate --set beta", "NAME=VALUE"),
        ("simulate --set beta=high", "not a number"),
        ("simulate --set beta=0.1 --set beta=0.2", "twice"),
        ("simulate --workers 0", "workers"),
        ("simulate --model reference", "did you mean reference-2007"),
        ("simulate --model absent.csv", "cannot read absent.csv"),
        (f"simulate --model {START}", "start-2014.json, row 2"),
        ("simulate --two-area west", "two_area"),
        ("simulate --plot fans.doc", "must end in"),
        ("simulate --csv absent/paths.csv", "folder does not exist"),
        ("simulate --no-exceptional-circumstances --close-when-exceptional", "not both"),
        ("robustness --candidate beta=0.1", "needs a name"),
        ("robustness --scenario-set sigma=1", "needs its scenario"),
        ("tune --shift sardine=0.7", "percentile and a ratio"),
        ("tune --id mine", "no effect without --output"),
        ("tune --output tuned.toml --id omp-04", "built in"),
        ("model export two-component -o draws.txt", "must end in"),
    ],
)
def test_bad_input_names_its_cause(line, message):
    with pytest.raises(InputError, match=message):
        omp(line)
