import json

from tests.omp_rules.own_files import TWO_SURVEYS, own_file
from tests.service.support import ROOT, answered


def test_an_export_is_changed_checked_compared_and_used(processes, tmp_path):
    file = tmp_path / "mine.toml"
    processes.run("procedure", "export", "omp-13-interim-v3", "--id", "mine", "-o", file)
    assert "may hold your work" in processes.run("procedure", "export", "omp-04", "-o", file, code=2).stderr
    file.write_text(file.read_text().replace('"beta * sardine_biomass"', '"2 * beta * sardine_biomass"'))
    assert "0 errors" in processes.run("procedure", "check", file).stdout
    compared = json.loads(processes.run("procedure", "diff", "omp-13-interim-v3", file, "--json").stdout)
    assert [each["name"] for each in compared["differences"]] == ["sardine_tac_unconstrained"]
    season = ROOT / "examples" / "2014-november.json"
    # 2 x 0.09 x 851 554 t
    assert "153 280 t" in processes.run("calculate", season, "--procedure", file, "--audit", "audit.json").stdout
    assert "0 mismatches" in processes.run("verify", "audit.json").stdout


def test_check_exits_with_1_on_a_wrong_limit_and_2_on_a_file_that_cannot_be_read(processes):
    def check(text, code):
        done = processes.run("procedure", "check", "-", stdin=text, code=code)
        return done.stdout + done.stderr

    assert "should be 180 000 t" in check(TWO_SURVEYS.read_text().replace("value = 0.12", "value = 0.1"), 1)
    assert "would be negative" in check(own_file({"tac": "anchovy_biomass - 5"}).decode(), 1)
    assert "looks like tonnes" in check(own_file({"tac": "min(anchovy_biomass, 350000)"}).decode(), 0)
    assert "did you mean anchovy_biomass" in check(own_file({"tac": "anchovy_biomas"}).decode(), 2)


def test_a_registered_procedure_is_exported_from_the_record(sqlite_api, processes):
    answered(sqlite_api.admin.post("/v1/procedures", content=TWO_SURVEYS.read_bytes()), 201)
    exported = processes.run("procedure", "export", "anchovy-two-surveys", database_url=sqlite_api.url).stdout
    assert 'id = "anchovy-two-surveys-copy"' in exported
    assert "not a known procedure" in processes.run("procedure", "export", "anchovy-two-surveys", code=2).stderr
