from tests.service.pages.visitors import Visitor
from tests.service.support import Api, answered


def test_the_log_says_who_made_each_request(sqlite_api, logged):
    def last():
        line = logged()[-1]
        return line.get("user"), line.get("token_id"), line["status"]

    name = 'Zoë "Z"\nSmit'
    created = answered(sqlite_api.admin.post("/v1/tokens", json={"name": name, "roles": ["viewer"]}), 201)
    assert last() == ("the admin", 3, 201)
    holder = sqlite_api.client(created["token"])
    for path, status in {"/v1/seasons": 200, "/v1/tokens": 403, "/v1/procedures": 200, "/v1/nothing": 404}.items():
        holder.get(path)
        assert last() == (name, created["id"], status)
    for nobody in (sqlite_api.anyone, sqlite_api.client("omp_unknown")):
        nobody.get("/v1/procedures")
        assert last() == (None, None, 200)
    Visitor(sqlite_api.app, created["token"])
    assert [line.get("user") for line in logged()[-3:]] == [None, name, name]
    sqlite_api.admin.delete(f"/v1/tokens/{created['id']}")
    holder.get("/v1/seasons")
    assert last() == (name, created["id"], 401)
    assert created["token"][4:] not in str(logged())


def test_the_log_names_a_session_and_the_metrics_token_where_no_route_asks_for_them(sqlite_api, logged):
    secret = "0123456789abcdef"
    api = Api(sqlite_api.database, metrics_token=secret)
    browser = Visitor(api.app, api.tokens["reviewer"]).client
    for path in ("/docs", "/docs", "/v1/procedures", "/nothing"):
        browser.get(path)
        assert logged()[-1].get("user") == "the reviewer", path
    api.client(secret).get("/metrics")
    assert logged()[-1].get("user") == "(metrics token)"
    assert secret not in str(logged())
