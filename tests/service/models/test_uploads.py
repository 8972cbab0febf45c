from omp_sim import export_model, get_model
from tests.service.support import answered


def upload(api, table, status=201, **query):
    return answered(api.scientist.post("/v1/operating-models", content=table, params=query), status)


def test_an_uploaded_model_can_be_simulated_and_its_name_never_changes_meaning(api):
    header, *draws = export_model(get_model("reference-2007")).decode().splitlines()
    table = "\n".join([header, *draws[:20]])
    stored = upload(api, table, name="assessment-2030")
    assert (stored["id"], stored["draws"], stored["stand_in"]) == ("assessment-2030", 20, True)
    assert upload(api, table, 200, name="assessment-2030") == stored
    for taken in ("assessment-2030", "reference-2007"):
        assert "new name" in upload(api, "\n".join([header, *draws[:21]]), 409, name=taken)["detail"]
    job = api.submit(model=upload(api, table)["id"])
    api.work()
    assert api.job(job)["result"]["models"][0]["version"] == stored["version"]
    assert api.get("/v1/operating-models")["total"] == 5


def test_a_faulty_table_names_its_row_and_column(sqlite_api):
    header, first, *_ = export_model(get_model("reference-2007")).decode().splitlines()
    table = "\n".join([header, first, "many," + first.partition(",")[2]])
    assert f"row 3, column {header.partition(',')[0]}" in upload(sqlite_api, table, 422)["detail"]


def test_unconverged_draws_of_two_sardine_stocks_stop_no_later_upload(sqlite_api):
    header, *draws = export_model(get_model("two-component")).decode().splitlines()
    table = "\n".join([f"{header},sardine_fit_converged", *(f"{each},0" for each in draws[:5])])
    assert upload(sqlite_api, table, name="two")["converged"] is False
    one_stock = "\n".join(export_model(get_model("reference-2007")).decode().splitlines()[:6])
    assert upload(sqlite_api, one_stock, name="one")["converged"] is None
    assert upload(sqlite_api, "\n".join([header, *draws[:3]]), name="unmarked")["converged"] is False
