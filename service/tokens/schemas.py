import unicodedata
from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import BaseModel, Field

from omp_rules.fields import Name, Strict
from service.errors import Forbidden

Role: TypeAlias = Literal["scientist", "reviewer", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)


def same_person(first: str, second: str) -> bool:
    """A person is a token's name, in any case or spacing, so a second token does not make a second person."""
    first_words, second_words = (unicodedata.normalize("NFKC", name).casefold().split() for name in (first, second))
    return first_words == second_words


class TokenRequest(Strict):
    name: Name = Field(description="The person who will hold it")
    roles: Annotated[list[Role], Field(min_length=1, max_length=10)]


class Token(BaseModel):
    id: int
    name: str
    roles: list[Role]
    created_at: str
    created_by: str
    revoked: bool

    def require(self, role: Role) -> None:
        if role not in self.roles:
            raise Forbidden(f"This needs the {role} role; the token has {' and '.join(self.roles)}.")


class NewToken(Token):
    token: str = Field(description="Shown this once, and stored only as a hash")
