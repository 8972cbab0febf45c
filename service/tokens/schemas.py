from typing import Annotated, Literal, TypeAlias, get_args

from pydantic import AfterValidator, BaseModel, Field

from omp_rules.fields import Name, Strict
from service.errors import Forbidden
from service.tokens.names import is_blank

Role: TypeAlias = Literal["scientist", "reviewer", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)


def _visible(name: str) -> str:
    if is_blank(name):
        raise ValueError("must have a character that can be seen")
    return name


class TokenRequest(Strict):
    name: Annotated[Name, AfterValidator(_visible)] = Field(description="The person who will hold it")
    roles: Annotated[list[Role], Field(min_length=1, max_length=10)]


class Token(BaseModel):
    id: int
    name: str
    roles: list[Role]
    created_at: str
    created_by: str
    revoked: bool

    def require(self, *roles: Role) -> None:
        """Any one of them will do."""
        if not any(role in self.roles for role in roles):
            raise Forbidden(f"This needs the {' or '.join(roles)} role; the token has {' and '.join(self.roles)}.")


class NewToken(Token):
    token: str = Field(description="Shown this once, and stored only as a hash")
