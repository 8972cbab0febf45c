from tests.service.support import PREVIOUS, ROOT, answered

FILE = (ROOT / "examples" / "cautious.toml").read_text()


def register(api, text, status=201):
    return answered(api.admin.post("/v1/procedures", content=text.encode("utf-16")), status)


def test_procedures_show_their_parts_and_sources_without_a_token(sqlite_api):
    listed = answered(sqlite_api.anyone.get("/v1/procedures"))["items"]
    assert [each["id"] for each in listed] == ["omp-02", "omp-04", "omp-08-proposed", "omp-13-interim-v3"]
    for each in listed:
        shown = answered(sqlite_api.anyone.get(f"/v1/procedures/{each['id']}"))
        assert shown["equations"]["sardine_tac_from_biomass"]["expression"] == "beta * sardine_biomass"
    assert (shown["parameters"]["beta"]["value"], shown["stages"]) == (0.09, ["initial", "revised"])
    assert "de Moor (2013)" in shown["sources"]
    assert sqlite_api.anyone.get("/v1/procedures/omp%0018").status_code == 404


def test_a_procedure_can_be_replaced_only_until_it_is_used(api):
    first = register(api, FILE)
    assert register(api, FILE + "# A comment changes nothing\n", 200) == first
    assert register(api, FILE.replace("0.08", "0.07"))["version"] != first["version"]
    stored = api.november(2030, procedure="omp-08-cautious", previous=PREVIOUS)
    assert stored["limits"]["initial"]["sardine_tac_t"] == 105_000
    assert "never changes" in register(api, FILE, 409)["detail"]
    assert answered(api.anyone.post("/v1/calculations", json=stored["inputs"]))["limits"] == stored["limits"]


def test_a_file_can_extend_a_registered_one_and_come_as_a_form(api):
    register(api, FILE)
    child = 'id = "child"\ntitle = "Child"\nextends = "omp-08-cautious"'
    shown = answered(api.admin.post("/v1/procedures", files={"file": child.encode()}), 201)
    assert shown["parameters"]["beta"]["value"] == 0.08


def test_extends_never_reads_a_path(sqlite_api):
    text = f'id = "a"\ntitle = "A"\nextends = "{(ROOT / "examples" / "cautious.toml").as_posix()}"'
    assert "is not a known procedure" in register(sqlite_api, text, 422)["detail"]
