from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import AfterValidator, BaseModel, Field

from omp_rules.fields import Name, Strict
from service.errors import Forbidden
from service.tokens.lifetimes import PATTERN, lifetime
from service.tokens.names import is_blank

Role: TypeAlias = Literal["scientist", "reviewer", "admin", "viewer"]
ROLES: tuple[Role, ...] = get_args(Role)
WRITING_ROLES: tuple[Role, ...] = ("scientist", "reviewer", "admin")


def _visible(name: str) -> str:
    if is_blank(name):
        raise ValueError("must have a character that can be seen")
    return name


def _lasting(text: str) -> str:
    lifetime(text)
    return text


_Lifetime = Annotated[str, Field(strict=True, json_schema_extra={"pattern": PATTERN}), AfterValidator(_lasting)]


class TokenRequest(Strict):
    name: Annotated[Name, AfterValidator(_visible)] = Field(description="The person who will hold it")
    roles: Annotated[list[Role], Field(min_length=1, max_length=10)]
    expires_in: _Lifetime | None = Field(
        default=None,
        description="A whole number of s, m, h or d. Without it, the token never expires",
        examples=["90d"],
    )


class Token(BaseModel):
    id: int
    name: str
    roles: list[Role]
    created_at: str
    created_by: str
    revoked: bool
    expires_at: str | None = None
    expired: bool = False

    @property
    def state(self) -> Literal["valid", "expired", "revoked"]:
        return "revoked" if self.revoked else "expired" if self.expired else "valid"

    def require(self, *roles: Role) -> None:
        """Any one of them will do."""
        if not any(role in self.roles for role in roles):
            raise Forbidden(f"This needs the {' or '.join(roles)} role; the token has {' and '.join(self.roles)}.")


class NewToken(Token):
    token: str = Field(description="Shown this once, and stored only as a hash")
