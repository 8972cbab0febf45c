from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import AfterValidator, BaseModel, Field

from omp_rules.fields import Name, Strict
from service.errors import Forbidden
from service.storage.columns import LARGEST_ID
from service.tokens.lifetimes import PATTERN, lifetime
from service.tokens.names import has_sign_in_mark, is_blank

Role: TypeAlias = Literal["scientist", "reviewer", "admin", "viewer"]
ROLES: tuple[Role, ...] = get_args(Role)
WRITING_ROLES: tuple[Role, ...] = ("scientist", "reviewer", "admin")


def _holder_name(name: str) -> str:
    if is_blank(name):
        raise ValueError("must have a character that can be seen")
    if has_sign_in_mark(name):
        raise ValueError("must not hold a mark such as (sign-in 12), which is for people who use single sign-on")
    return name


def _lasting(text: str) -> str:
    lifetime(text)
    return text


_Lifetime = Annotated[str, Field(strict=True, json_schema_extra={"pattern": PATTERN}), AfterValidator(_lasting)]


class TokenRequest(Strict):
    name: Annotated[Name, AfterValidator(_holder_name)] = Field(description="The person who will hold it")
    roles: Annotated[list[Role], Field(min_length=1, max_length=10)]
    expires_in: _Lifetime | None = Field(
        default=None,
        description="A whole number of s, m, h or d. Without it, the token never expires",
        examples=["90d"],
    )


class Actor(BaseModel):
    """Whoever makes a request: a token's holder, or a person who signed in. `name` is what the record calls them."""

    id: int
    name: str
    roles: list[Role]

    def require(self, *roles: Role) -> None:
        """Any one of them will do."""
        if not any(role in self.roles for role in roles):
            has = "the token has" if isinstance(self, Token) else "you have"
            raise Forbidden(f"This needs the {' or '.join(roles)} role; {has} {' and '.join(self.roles)}.")


class Token(Actor):
    created_at: str
    created_by: str
    revoked: bool
    expires_at: str | None = None
    expired: bool = False

    @property
    def state(self) -> Literal["valid", "expired", "revoked"]:
        return "revoked" if self.revoked else "expired" if self.expired else "valid"


class NewToken(Token):
    token: str = Field(description="Shown this once, and stored only as a hash")


class Person(Actor):
    """Someone who uses single sign-on, with the name and the roles of their last sign-in."""

    issuer: str
    subject: str
    first_signed_in_at: str


class TieRequest(Strict):
    person: Annotated[int, Field(strict=True, ge=1, le=LARGEST_ID)] | None = Field(
        description="An id from /v1/people, or null if the holder is none of the people who have signed in so far"
    )


class Tie(BaseModel):
    """An admin's word on which person holds the tokens of one name."""

    id: int
    holder: str
    person: int | None
    tied_by: str
    tied_at: str
