"""Comments and explanations say what happened, with the right numbers. Most seasons here are in cases/."""

import re

import pytest

from tests.omp_rules.rule_cases import OMP_02, OMP_04, OMP_08, OMP_13, load, result

SAID = {
    "the minimum": (OMP_08, {"sardine_t": 850_000}, "raised from 79 900 t to 90 000 t by the minimum sardine TAC"),
    "the maximum": (OMP_08, {"sardine_t": 6_000_000}, "cut from 564 000 t to 500 000 t by the maximum sardine TAC"),
    "no constraint": (OMP_08, {}, "No constraint changed the initial sardine TAC of 188 000 t"),
    "a rise": (OMP_08, {}, "188 000 t is 88 000 t above last season's 100 000 t: 9.4% of the November biomass"),
    "a fall": (OMP_08, {}, "anchovy TAC of 120 000 t is 30 000 t below last season's 150 000 t"),
    "no change": (OMP_08, {"previous_sardine_t": 188_000}, "is the same as last season's 188 000 t"),
    "how a smoothed floor let the TAC fall by more than a fifth": (
        OMP_08,
        {"sardine_t": 500_000, "previous_sardine_t": 200_000},
        "The floor is 40% of the way",
    ),
    "how the cap was set": (OMP_08, {"anchovy_recruits": 600}, "at most 150 000 t from the initial 120 000 t"),
    "a declaration": (
        OMP_08,
        {"sardine_t": 187_500},
        "187 500 t is below the threshold of 300 000 t, so Exceptional Circumstances apply",
    ),
    "a top-up": (OMP_08, {"sardine_t": 187_500}, "takes the sardine TAC from 11 250 t to 18 000 t"),
    "a top-up beside an announcement": (
        OMP_08,
        {"sardine_t": 187_500, "announced_sardine_t": 15_000},
        "the greater of the announced 15 000 t and the topped-up 18 000 t",
    ),
    "a top-up to come": (OMP_08, {"sardine_t": 187_500, "may": False}, "The sardine TAC may be topped up"),
    "a release to come": (OMP_13, {"sardine_t": 450_000, "may": False}, "and its small sardine TAB may be topped up"),
    "no top-up of nothing": (OMP_08, {"sardine_t": 75_000, "may": False}, "The sardine TAC is final for the season"),
    "no top-up in OMP-04": (OMP_04, {"sardine_t": 125_000, "may": False}, "The sardine TAC is final for the season"),
    "an additional season to come": (OMP_08, {"may": False}, "and again for the additional season"),
    "no additional season to come": (OMP_13, {"may": False}, "may rise after the May survey."),
    "the band": (OMP_08, {"anchovy_t": 425_000, "previous_anchovy_t": 300_000}, "initial anchovy TAC is 146 250 t"),
    "the additional season alone": (OMP_08, {"anchovy_recruits": 600}, "additional season itself has 120 000 t"),
    "an announcement": (OMP_08, {"announced_anchovy_t": 200_000}, "as 200 000 t, where the rule gave 120 000 t"),
    "the bycatch on an announcement": (OMP_08, {"announced_anchovy_t": 200_000}, "bycatch rule gives 33 500 t"),
    "an announcement before May": (OMP_08, {"announced_sardine_t": 150_000, "may": False}, "announced as 150 000 t"),
    "a TAC in force over the ceiling": (
        OMP_13,
        {"anchovy_recruits": 600, "announced_anchovy_t": 500_000},
        "to 500 000 t: its ceiling is lower still, but the announced initial anchovy TAC holds",
    ),
    # The floor is 0.75 x 300 000 t, and the ceiling 10 000 t + 150 000 t.
    "a floor over the ceiling": (
        OMP_08,
        {"anchovy_recruits": 50, "previous_anchovy_t": 300_000, "announced_anchovy_t": 10_000},
        "to 160 000 t: its floor is higher still, but the cap on the rise in the anchovy TAC holds",
    ),
    # (0 - 20) * exp(-7 * 0.9 / 12) * 13.94 = -164.926
    "a negative adult term": (OMP_08, {"anchovy_t": 0, "adult_catch": 20}, "projection is negative (-164 926 t)"),
    # 120 / 4.88 - 30 = -5.4098
    "a negative catch to come": (OMP_08, {"anchovy_recruits": 0, "recruit_catch": 30}, "negative (-5.4098 billion)"),
    "an unusual value": (OMP_08, {"sardine_t": 852}, "november.sardine_biomass_t was accepted although it is unusual"),
    "the doubt about OMP-02": (OMP_02, {"may": False}, "OMP-02 had 150 000 t"),
    "that OMP-08 was a proposal": (OMP_08, {"may": False}, "The version adopted differed"),
}


@pytest.mark.parametrize(("procedure", "survey", "words"), SAID.values(), ids=SAID)
def test_the_comments_tell_of(procedure, survey, words):
    assert words in " ".join(result(procedure, **survey).comments)


@pytest.mark.parametrize("words", ["Exceptional", "negative", "announced", "unusual", "may rise", "topped up"])
def test_an_ordinary_whole_season_has_no_warning(words):
    assert words not in " ".join(result(OMP_08).comments)


def test_every_case_is_told_in_whole_sentences_that_match_its_numbers():
    for case in (case for name in ("sardine", "anchovy_initial", "anchovy_mid_year") for case in load(name)["case"]):
        options = {"parameters": case.get("parameters"), "readings": case.get("readings")}
        outcome = result(case["procedure"], **options, **case.get("given", {}))
        for sentence in (*outcome.comments, *(step["explanation"] for step in outcome.audit["steps"])):
            assert sentence.endswith("."), sentence
            assert not re.search(r"[{}]|\b(nan|inf|None|True|False)\b|-0 t", sentence), sentence
        said = " ".join(outcome.comments)
        for verb, *tonnes in re.findall(r"was (raised|cut) from ([\d ]+) t to ([\d ]+) t", said):
            before, after = (int(each.replace(" ", "")) for each in tonnes)
            assert after >= before if verb == "raised" else after <= before, case["rule"]
        for limits in outcome.limits.values():
            for name in ("sardine_tac_t", "anchovy_tac_t"):
                assert f" {limits[name]:,} t".replace(",", " ") in said, case["rule"]
        # Sardine is declared once, in January.
        declared = [each for each in case.get("exceptional", ()) if each not in ("revised sardine", "final sardine")]
        assert said.count("Exceptional Circumstances apply") == len(declared), case["rule"]
