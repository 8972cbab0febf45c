"""What the tests of withdrawals and staleness share."""

from tests.service.support import PREVIOUS, answered

# A sardine TAC of 0.094 x 2 000 000 = 188 000 t, in place of 141 000 t.
CORRECTION = {"previous": PREVIOUS, "sardine_biomass_t": 2_000_000, "reason": "Recalibrated"}


def act(client, recommendation, what, status=200, **body):
    return answered(client.post(f"/v1/recommendations/{recommendation['id']}/{what}", json=body), status)


def withdraw(client, recommendation, status=200, reason="A slip"):
    return act(client, recommendation, "withdrawal", status, reason=reason)


def stale(api, *recommendations):
    return [api.reread(each)["stale"] for each in recommendations]


def statuses(api, *recommendations):
    return [api.reread(each)["status"] for each in recommendations]


def preview(api, recommendation, status=200):
    return api.get(f"/v1/recommendations/{recommendation['id']}/recomputation", status)
