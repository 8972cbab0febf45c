"""Paged lists."""

from dataclasses import dataclass
from typing import Annotated, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel

from service.storage.columns import LARGEST_ID

Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    total: int
    limit: int
    offset: int


@dataclass(frozen=True)
class Window:
    """The part of a list that was asked for."""

    limit: Annotated[int, Query(ge=1, le=200)] = 50
    offset: Annotated[int, Query(ge=0, le=LARGEST_ID)] = 0

    def page(self, items: list[Item], total: int) -> Page[Item]:
        return Page(items=items, total=total, limit=self.limit, offset=self.offset)

    def cut(self, everything: list[Item]) -> Page[Item]:
        return self.page(everything[self.offset : self.offset + self.limit], len(everything))


Paged = Annotated[Window, Depends()]
