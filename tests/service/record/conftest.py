import pytest

from tests.service.support import PREVIOUS, ROOT, answered


@pytest.fixture
def filled(api):
    """A record with every kind of event."""
    answered(api.admin.post("/v1/procedures", content=(ROOT / "examples" / "cautious.toml").read_bytes()), 201)
    api.announce(2030, "initial", anchovy_tac_t=160_000)
    api.approved_season(2030, previous=PREVIOUS, procedure="omp-08-cautious")
    api.november(2031, procedure="omp-13-interim-v3")
    api.may(2030, anchovy_recruits_billions=150, reason="Weighed again: ±½")
    spare = answered(api.admin.post("/v1/tokens", json={"name": "Visitor", "roles": ["reviewer"]}), 201)
    answered(api.admin.delete(f"/v1/tokens/{spare['id']}"))
    return api
