"""Procedure files of new forms. Their numbers are made up, and small enough to work with a pencil."""

import json

import tomli_w

from omp_rules.authoring.reading import parse_procedure
from tests.service.support import ROOT, answered

TWO_SURVEYS = (ROOT / "examples" / "anchovy-two-surveys.toml").read_text()


def step(formula, unit="kt", label="step", **more):
    return {"label": label, "unit": unit, "formula": formula, "source": "A test", **more}


def parameter(value, unit, label):
    return {"value": value, "unit": unit, "label": label, "source": "A test"}


def rule(name, **sections):
    return tomli_w.dumps({"id": name, "title": f"The {name} rule", **sections})


def one_step(formula, name="one-step", **sections):
    return rule(name, steps={"tac": step(formula)}, limits={"initial": {"anchovy_tac_t": "tac"}}, **sections)


COASTS = rule(
    "coasts",
    parameters={
        "west_share": parameter(0.1, "share", "share of the west biomass"),
        "critical": parameter(200, "kt", "critical west biomass"),
    },
    inputs={
        "herring": {"unit": "kt", "label": "round herring biomass", "stage": "revised"},
        "anomaly": {"unit": "°C", "label": "sea temperature anomaly", "stage": "final"},
    },
    steps={
        "low": step("sardine_west_biomass < critical", "test", "test for a low west biomass"),
        "west": step("0 if low else west_share * sardine_west_biomass", label="west TAC"),
        "south": step("0.2 * sardine_south_biomass", label="south TAC"),
        "topped_up": step("set_initial_sardine_west_tac + 2 * sardine_recruits", label="revised west TAC"),
        "herring_tac": step("0.05 * herring", label="round herring TAC"),
        "late": step("set_revised_round_herring_tac + max(anomaly, 0)", label="final round herring TAC"),
    },
    limits={
        "initial": {"sardine_west_tac_t": "west", "sardine_south_tac_t": "south"},
        "revised": {"sardine_west_tac_t": "topped_up", "round_herring_tac_t": "herring_tac"},
        "final": {"round_herring_tac_t": "late"},
    },
    exceptional_circumstances={"initial": {"sardine": "low"}},
)
FIXED = rule(
    "fixed",
    steps={"tac": step("100"), "more": step("set_initial_anchovy_tac + 20")},
    limits={"initial": {"anchovy_tac_t": "tac"}, "revised": {"anchovy_tac_t": "more"}},
)


def worded(text):
    """The two-survey rule, with this text for each label, source and symbol, and as its own input's unit."""
    lines = []
    for line in TWO_SURVEYS.splitlines():
        key = line.partition(" = ")[0]
        if key in ("title", "label", "source", "latex"):
            line = f"{key} = {json.dumps(text, ensure_ascii=False)}"
        lines.append(line.replace('unit = "ratio"', f"unit = {json.dumps(text[:30], ensure_ascii=False)}"))
    return "\n".join(lines).replace('number = "1"', f"says = {json.dumps(text, ensure_ascii=False)}")


def parsed(text):
    return parse_procedure(text.encode())


def registered(api, *texts):
    for text in texts:
        answered(api.admin.post("/v1/procedures", content=text.encode()), 201)
