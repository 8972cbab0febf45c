from tests.service.support import PREVIOUS, answered, new_token, november


def test_an_approved_revision_stays_in_force_until_its_successor_is_approved(api):
    first = api.approve(api.november(2030, previous=PREVIOUS))
    assert (first["status"], first["approved_by"]) == ("approved", "the reviewer")
    second = api.november(2030, previous=PREVIOUS, sardine_biomass_t=2_000_000, reason="Recalibrated")
    assert (api.reread(first)["status"], second["status"]) == ("approved", "draft")
    assert api.get("/v1/seasons/2030")["limits_in_force"]["initial"]["sardine_tac_t"] == 141_000
    api.approve(second)
    assert api.reread(first)["status"] == "superseded"
    assert api.get("/v1/seasons/2030")["limits_in_force"]["initial"]["sardine_tac_t"] == 188_000
    assert "superseded" in api.approve(first, 409)["detail"]


def test_a_replaced_draft_cannot_be_approved(api):
    first = api.november(2030, previous=PREVIOUS)
    api.november(2030, previous=PREVIOUS, sardine_biomass_t=2_000_000, reason="Recalibrated")
    assert "superseded" in api.approve(first, 409)["detail"]


def test_approving_twice_records_one_approval(api):
    approved = api.approve(api.november(2030, previous=PREVIOUS))
    events = api.events()
    assert api.approve(approved) == approved
    assert api.events() == events


def test_the_submitter_cannot_approve_with_any_role_or_token(api):
    both = api.client(new_token(api.database, "Survey lead", "scientist", "reviewer", "admin"))
    draft = answered(both.post("/v1/seasons/2030/november-survey", json=november(previous=PREVIOUS)), 201)
    for client in (both, api.client(new_token(api.database, "survey  LEAD", "reviewer"))):
        assert (
            "submitted" in answered(client.post(f"/v1/recommendations/{draft['id']}/approval", json={}), 403)["detail"]
        )
    assert api.reread(draft)["status"] == "draft"


def test_assumptions_must_be_accepted_and_that_is_recorded(api):
    draft = api.november(2030, previous=PREVIOUS, procedure="omp-13-interim-v3")
    refusal = answered(api.reviewer.post(f"/v1/recommendations/{draft['id']}/approval", json={}), 422)
    assert refusal["errors"][0]["field"] == "accept_assumptions"
    assert (draft["assumptions_accepted"], api.approve(draft)["assumptions_accepted"]) == (False, True)
    with api.database.read() as connection:
        assert "anchovy_min_tac" in connection.exec_driver_sql("SELECT accepted_assumptions FROM approvals").scalar()


def test_a_result_without_assumptions_needs_no_body(api):
    draft = api.november(2030, previous=PREVIOUS)
    assert answered(api.reviewer.post(f"/v1/recommendations/{draft['id']}/approval"))["status"] == "approved"


def test_mid_year_advice_waits_for_the_initial_advice_that_it_rests_on(api):
    api.approve(api.november(2030, previous=PREVIOUS))
    corrected = api.november(2030, previous=PREVIOUS, sardine_biomass_t=2_000_000, reason="Recalibrated")
    mid_year = api.may(2030)
    assert mid_year["rests_on"] == corrected["id"]
    assert "must be approved first" in api.approve(mid_year, 409)["detail"]
    api.approve(corrected)
    assert api.approve(mid_year)["status"] == "approved"
