"""Staleness along a chain of seasons, against a replay from scratch that knows nothing of the record."""

import pytest

from tests.service.seasons.reviewing import preview, stale, withdraw
from tests.service.support import PREVIOUS, answered, may, november

YEARS = range(2030, 2038)


def replay(api, corrected):
    """Each season's initial and mid-year calculations, from /v1/calculations."""
    previous, results = PREVIOUS, []
    for year in YEARS:
        survey = november(**corrected.get(year, {}))
        initial = {"procedure": survey.pop("procedure"), "year": year, "november": survey, "previous": previous}
        for request in (initial, initial | {"may": may(year)}):
            limits = answered(api.anyone.post("/v1/calculations", json=request))["limits"]
            results.append((request, limits))
        previous = {name: limits["revised"][name] for name in PREVIOUS}
    return results


@pytest.mark.parametrize(
    ("biomass", "marked"),
    [
        # The TAC stays 141 000 t, so only that season's mid-year advice has another input.
        (1_500_001, 1),
        # From 235 000 t it may fall by a fifth a year: to 188 000 t, 150 400 t and then 141 000 t, as it was.
        (2_500_000, 1 + 2 * 3),
    ],
)
def test_a_correction_marks_what_a_replay_changes_and_previews_it(sqlite_api, biomass, marked):
    api, corrected = sqlite_api, {"sardine_biomass_t": biomass}
    stored = [each for year in YEARS for each in api.approved_season(year, previous=PREVIOUS if year == 2030 else None)]
    before, after = replay(api, {}), replay(api, {2031: corrected})
    expected = [old[0] != new[0] for old, new in zip(before, after, strict=True)]
    expected[2] = False  # The corrected revision is replaced, not stale.
    assert sum(expected) == marked

    withdraw(api.scientist, api.november(2031, **corrected, reason="Recalibrated"))
    assert not any(stale(api, *stored))
    correction = api.november(2031, **corrected, reason="Recalibrated")
    assert stale(api, *stored) == expected
    events = api.events()
    previews = {at: preview(api, each) for at, each in enumerate(stored) if expected[at]}
    assert api.events() == events
    assert [each["id"] for each in previews[max(previews)]["waits_for"]] == [
        correction["id"],
        *(stored[at]["id"] for at in sorted(previews)[:-1]),
    ]

    api.approve(correction)
    for at, previewed in previews.items():
        assert stale(api, *stored[at:]) == expected[at:]
        year = stored[at]["year"]
        again = api.approve(api.may(year) if at % 2 else api.november(year))
        assert again["limits"] == after[at][1]
        assert [again["changes"][part] for part in ("inputs", "limits")] == [previewed["inputs"], previewed["limits"]]
    assert not any(each["stale"] for each in api.get("/v1/recommendations")["items"] if each["status"] == "approved")
    for at, year in enumerate(YEARS):
        assert api.get(f"/v1/seasons/{year}")["limits_in_force"] == after[2 * at + 1][1]
