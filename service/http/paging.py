"""Paged lists."""

from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import BaseModel
from sqlalchemy import Connection, Row, Select, func, select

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

    def rows(self, connection: Connection, query: Select[*tuple[Any, ...]]) -> tuple[list[Row[*tuple[Any, ...]]], int]:
        """The window's rows of an ordered query, and how many it has in all."""
        total = connection.execute(select(func.count()).select_from(query.order_by(None).subquery())).scalar_one()
        return list(connection.execute(query.limit(self.limit).offset(self.offset))), total


Paged = Annotated[Window, Depends()]
