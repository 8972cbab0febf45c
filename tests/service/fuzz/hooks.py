"""Loaded by Schemathesis's own process. Mixes real ids and valid bodies into the requests that it generates."""

import os
from collections import defaultdict
from contextlib import suppress
from itertools import cycle
from pathlib import Path
from random import Random
from urllib.parse import unquote

import httpx
import schemathesis
from schemathesis.core.parameters import ParameterLocation
from schemathesis.generation.meta import REQUEST_SHAPE_PROBES, TestPhase, coverage_scenario

from service.jobs.schemas import ROUTES
from tests.service.fuzz.changes import changed, nearby
from tests.service.fuzz.record import Seeded
from tests.service.fuzz.valid import Refused, Valid
from tests.service.support import answered, bearer

_seeded = Seeded.model_validate_json(Path("seeded.json").read_text())
_random = Random(os.environ["OMP_FUZZ_SEED"])
_client = httpx.Client(base_url=os.environ["OMP_FUZZ_SERVER"], headers=bearer(_seeded.fuzzer), timeout=120)
_valid = Valid(_seeded, _client, _random)
_turns = defaultdict(lambda: cycle(["changed", "generated", "grafted", "valid", "changed", "addressed", "grafted"]))
_tried = set()
_unspent = {}


@schemathesis.hook
def before_add_examples(context, examples):
    """So that each operation gets a valid request early, whatever the seed and the number of examples."""
    examples.insert(0, context.operation.Case())


@schemathesis.hook
def before_call(context, case, kwargs):
    name, mix = _name(case), _mix(case)
    if name in ("revoke_token", "tie_token") and _is_own_token(case.path_parameters.get("id")):
        case.path_parameters = {"id": 0}  # It would lock itself out, or become the author of what it approves.
    if mix == "generated":
        return
    try:
        valid = _unspent.get(name) or _valid.request(name, case.path)
    except Refused as refusal:
        print(f"No valid request could be made for {name}. {refusal}")
        return
    # Most of the coverage phase is refused, and what was made for a request that is refused serves the next.
    _unspent.clear()
    if case.meta and case.meta.phase.name == TestPhase.COVERAGE:
        _unspent[name] = valid
    case.path_parameters = case.path_parameters | valid.path
    if mix == "grafted":
        case.query = valid.query | _untried(name, case.query)
        if isinstance(valid.body, dict):
            untried = _untried(name, case.body)
            case.body = valid.body | untried if untried else case.body
        elif valid.body is not None:
            _set_body(case, valid.body)
    elif mix != "addressed":
        case.query = valid.query
        if valid.body is not None:
            _set_body(case, changed(valid.body, _random) if mix == "changed" else valid.body)
        elif mix == "changed" and case.method.upper() == "GET":
            case.path_parameters = nearby(case.path_parameters, _random)


@schemathesis.hook
def after_call(context, case, response):
    if case.method.upper() != case.operation.method.upper():
        return
    with Path("answers.txt").open("a") as answers:
        print(_name(case), response.status_code, file=answers)
    if response.status_code < 300:
        _unspent.clear()
    if case.meta is None and response.status_code >= 300:
        print(f"The valid request for {_name(case)} was refused: {response.text}")
    if _name(case) in ("post_november_survey", "post_may_survey") and response.status_code == 201:
        _valid.recommendations.append(response.json()["id"])
    elif response.status_code == 202 and "location" in response.headers:
        # No worker runs, so the queue would fill. A nightly run that could not be set up has failed already.
        job = response.json()
        if job["status"] == "queued":
            answered(_client.delete(f"/v1/{ROUTES[job['kind']]}/{job['id']}"))


def _name(case):
    return case.operation.definition.raw["operationId"]


def _mix(case):
    """How much of a valid request the case gets.

    generated: none. addressed: its path. grafted: all but a generated field or two. changed: all but one value.
    """
    if case.meta is None:
        return "valid"
    phase = case.meta.phase
    if phase.name == TestPhase.FUZZING:
        return next(_turns[_name(case)])
    if phase.name == TestPhase.EXAMPLES or coverage_scenario(case) in REQUEST_SHAPE_PROBES:
        return "generated"
    return (
        "grafted" if phase.data.parameter_location in (ParameterLocation.BODY, ParameterLocation.QUERY) else "generated"
    )


def _untried(name, generated):
    """A field or two with a value that is new. The coverage phase varies one field at a time, so this finds it."""
    fields = generated.items() if isinstance(generated, dict) else ()
    new = [(key, value) for key, value in fields if (name, key, repr(value)) not in _tried]
    _tried.update((name, key, repr(value)) for key, value in new)
    return dict(_random.sample(new, min(len(new), _random.choice([1, 1, 2]))))


def _set_body(case, body):
    if not isinstance(body, bytes):
        case.media_type, case.body = "application/json", body
    elif case.media_type == "multipart/form-data":
        case.body = {"file": body}
    else:
        case.media_type, case.body = "application/octet-stream", body


def _is_own_token(generated):
    with suppress(ValueError):
        return float(unquote(str(generated))) in _seeded.own_tokens
    return False
