"""What `omp serve` prints when it starts: its address, and a first request to paste."""

import json

from service.calculations.examples import NOVEMBER_2013
from service.storage.chain import head
from service.storage.database import Database
from service.tokens.schemas import WRITING_ROLES, Role, TokenRequest
from service.tokens.store import create_token


def create_first_tokens(database: Database) -> dict[Role, str]:
    """A token for each role that writes if the record is empty, and none ever after."""
    with database.write() as connection:
        if head(connection).events:
            return {}
        return {
            role: create_token(connection, "(first start)", TokenRequest(name=f"first-{role}", roles=[role])).token
            for role in WRITING_ROLES
        }


def own_address(host: str, port: int) -> str:
    """Where this machine reaches a server that listens there. An empty host means every address, as 0.0.0.0 does."""
    host = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def welcome(address: str, database: Database, tokens: dict[Role, str]) -> str:
    lines = [f"omp is serving {address} (pages), with the API described at {address}/docs", f"Database: {database}", ""]
    scientist = tokens.get("scientist", "$TOKEN")
    if tokens:
        lines += ["First tokens, shown this once:", *(f"  {role:10}{token}" for role, token in tokens.items())]
    else:
        lines += ["Use your scientist token, or make one:", "  TOKEN=$(omp token create NAME --role scientist)"]
    lines += [
        "",
        "To store the November 2013 survey and get the 2014 limits:",
        f'  curl -sS {address}/v1/seasons/2014/november-survey -H "Authorization: Bearer {scientist}" '
        f"-H 'Content-Type: application/json' -d '{json.dumps(NOVEMBER_2013)}'",
    ]
    return "\n".join(lines)
