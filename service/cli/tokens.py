"""`omp token`."""

from typing import Annotated

import typer

from service.cli.support import COMMAND_LINE, JsonFlag, examples, open_database, print_json, print_table
from service.errors import NotFound

commands = typer.Typer(help="Create, list and revoke access tokens.", no_args_is_help=True, rich_markup_mode=None)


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
        ]
        for token in tokens
    )
    print_table("Tokens", ["Id", "Name", "Roles", "Created", "Expires", "State"], rows, text_columns=6)


@commands.command(epilog=examples('omp token revoke "Survey team"', "omp token revoke 3"))
def revoke(which: Annotated[str, typer.Argument(help="A name, for all of that person's tokens, or an id.")]) -> None:
    """Revoke tokens, at once and for good."""
    from service.tokens.names import same_person
    from service.tokens.store import list_tokens, revoke_token

    with open_database(create=False) as database, database.write() as connection:
        tokens = list_tokens(connection)
        chosen = [each for each in tokens if same_person(each.name, which)] or [
            each for each in tokens if str(each.id) == which
        ]
        if not chosen:
            raise NotFound("No token has that name or id. `omp token list` shows them.")
        for token in chosen:
            revoke_token(connection, COMMAND_LINE, token.id)
    for token in chosen:
        print(f"Revoked token {token.id}, of {token.name}.")


def register(app: typer.Typer) -> None:
    app.add_typer(commands, name="token")
