"""`omp token`."""

from typing import TYPE_CHECKING, Annotated

import typer

from omp_rules import InputError
from service.cli.support import COMMAND_LINE, JsonFlag, examples, open_database, print_json, print_table
from service.errors import NotFound

if TYPE_CHECKING:
    from sqlalchemy import Connection

    from service.tokens.schemas import Token

commands = typer.Typer(
    help="Manage access tokens, and tie them to people.", no_args_is_help=True, rich_markup_mode=None
)


@commands.command(
    epilog=examples(
        'omp token create "Survey team" --role scientist', "omp token create Auditor --role viewer --expires-in 90d"
    )
)
def create(
    name: Annotated[str, typer.Argument(help="The person who will hold it.")],
    role: Annotated[list[str], typer.Option(help="scientist, reviewer, admin or viewer. Repeat it for several.")],
    expires_in: Annotated[
        str | None, typer.Option(metavar="TIME", help="Such as 90d, 12h, 30m or 45s. Without it, it never expires.")
    ] = None,
) -> None:
    """Print a new token. It is shown this once."""
    from service.tokens.schemas import TokenRequest
    from service.tokens.store import create_token

    request = TokenRequest.parse({"name": name, "roles": role, "expires_in": expires_in})
    with open_database() as database, database.write() as connection:
        created = create_token(connection, COMMAND_LINE, request)
    print(created.token)


@commands.command("list", epilog=examples("omp token list --json"))
def list_(as_json: JsonFlag = False) -> None:
    """List the tokens, without their secrets."""
    from service.tokens.store import list_tokens

    with open_database(create=False) as database, database.read() as connection:
        tokens = list_tokens(connection)
        tied = {token.id: _tied_to(connection, token.name) for token in tokens}
    if as_json:
        print_json([token.model_dump() for token in tokens])
        return
    rows = (
        [
            str(token.id),
            token.name,
            ", ".join(token.roles),
            token.created_at[:10],
            f"{token.expires_at[:16].replace('T', ' ')} UTC" if token.expires_at else "never",
            token.state,
            tied[token.id],
        ]
        for token in tokens
    )
    print_table("Tokens", ["Id", "Name", "Roles", "Created", "Expires", "State", "Tied to"], rows, text_columns=7)


def _tied_to(connection: "Connection", holder: str) -> str:
    from service.tokens.people import get_person
    from service.tokens.ties import tie_in_force

    last = tie_in_force(connection, holder)
    if last is None:
        return ""
    return f"nobody, as of {last.tied_at[:10]}" if last.person is None else get_person(connection, last.person).name


def _chosen(connection: "Connection", which: str) -> list["Token"]:
    from service.tokens.names import same_person
    from service.tokens.store import list_tokens

    tokens = list_tokens(connection)
    chosen = [each for each in tokens if same_person(each.name, which)] or [
        each for each in tokens if str(each.id) == which
    ]
    if not chosen:
        raise NotFound("No token has that name or id. `omp token list` shows them.")
    return chosen


@commands.command(epilog=examples('omp token revoke "Survey team"', "omp token revoke 3"))
def revoke(which: Annotated[str, typer.Argument(help="A name, for all of that person's tokens, or an id.")]) -> None:
    """Revoke tokens, at once and for good."""
    from service.tokens.store import revoke_token

    with open_database(create=False) as database, database.write() as connection:
        chosen = _chosen(connection, which)
        for token in chosen:
            revoke_token(connection, COMMAND_LINE, token.id)
    for token in chosen:
        print(f"Revoked token {token.id}, of {token.name}.")


@commands.command(epilog=examples("omp token people --json"))
def people(as_json: JsonFlag = False) -> None:
    """List the people who have used single sign-on."""
    from service.tokens.people import list_people

    with open_database(create=False) as database, database.read() as connection:
        found = list_people(connection)
    if as_json:
        print_json([each.model_dump() for each in found])
        return
    rows = ([str(each.id), each.name, ", ".join(each.roles) or "none", each.issuer, each.subject] for each in found)
    print_table("People", ["Sign-in", "Name", "Roles", "Issuer", "Subject"], rows, text_columns=5)


@commands.command(epilog=examples('omp token tie "Survey team" --person 12', "omp token tie 3 --nobody"))
def tie(
    which: Annotated[str, typer.Argument(help="A token's name or id. Every token of that name is tied.")],
    person: Annotated[int | None, typer.Option(min=1, max=2**31 - 1, help="A number from `omp token people`.")] = None,
    nobody: Annotated[
        bool, typer.Option("--nobody", help="Its holder is none of those who have signed in so far.")
    ] = False,
) -> None:
    """Say whose a token is, so that nobody approves their own advice."""
    from service.tokens import ties

    if (person is not None) == nobody:
        raise InputError("give either --person NUMBER or --nobody")
    with open_database(create=False) as database, database.write() as connection:
        holder = _chosen(connection, which)[0].name
        ties.tie(connection, COMMAND_LINE, holder, person)
        tied_to = _tied_to(connection, holder)
    print(f"The tokens of {holder} are tied to {tied_to}.")


@commands.command("sign-out", epilog=examples("omp token sign-out 12"))
def sign_out(
    person: Annotated[int, typer.Argument(min=1, max=2**31 - 1, help="A number from `omp token people`.")],
) -> None:
    """End a person's single sign-on sessions at once."""
    from service.tokens.people import get_person
    from service.tokens.sign_ins import end_sign_ins_of

    with open_database(create=False) as database, database.write() as connection:
        found = get_person(connection, person)
        end_sign_ins_of(connection, found)
    print(f"Signed out {found.name}, who can sign in again while the provider gives them a role.")


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="token")
