"""The bodies of requests and replies. Their names are those of the Python interface."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

import unalike
from unalike._server import caps
from unalike._values.types import Metric, Reason, Status

Id = int | str
Vector = Annotated[list[float], Field(fail_fast=True)]
Text = Annotated[str, Field(max_length=caps.TEXT_CHARACTERS)]
Names = Annotated[
    list[str], Field(fail_fast=True), Field(max_length=int(unalike.limits["attributes"]))
]
Candidates = Annotated[int, Field(ge=1, le=caps.CANDIDATES)]
Width = Annotated[int, Field(ge=1, le=caps.STOP_WIDTH)]
Gamma = Annotated[float, Field(ge=0, le=caps.STOP_GAMMA)]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Option(Body):
    """Stands for the Python class of the same name, and leaves the defaults to it."""

    def native(self) -> Any:
        fields = self.model_dump(exclude={"rule"}, exclude_none=True)
        return getattr(unalike, type(self).__name__)(**fields)


class Apart(Option):
    """No two items too close. Give one of the two limits."""

    rule: Literal["apart"]
    min_distance: float | None = Field(None, ge=0)
    max_similarity: float | None = None
    method: Literal["optimal", "greedy"] | None = None
    on: str | None = None
    metric: Literal["l2", "cosine", "ip", "haversine"] | None = None
    at_most: int | None = Field(None, ge=1, le=caps.K)


class PerGroup(Option):
    """At most so many items for each value of an attribute."""

    rule: Literal["per_group"]
    attribute: str
    at_most: int | None = Field(None, ge=1)


class MMR(Option):
    """Maximal marginal relevance."""

    rule: Literal["mmr"]
    relevance: float | None = Field(None, ge=0, le=1)
    candidates: Candidates | None = None


class Spread(Option):
    """The greatest smallest pair distance."""

    rule: Literal["spread"]
    radius: float | None = None
    candidates: Candidates | None = None
    on: str | None = None


class Beam(Option):
    rule: Literal["beam"]
    width: Width | None = None


class Adaptive(Option):
    rule: Literal["adaptive"]
    gamma: Gamma | None = None
    variant: int | None = Field(None, ge=1, le=2)


class Hybrid(Option):
    rule: Literal["hybrid"]
    width: Width | None = None
    gamma: Gamma | None = None


Rule = Annotated[Apart | PerGroup | MMR | Spread, Field(discriminator="rule")]
Stop = Annotated[Beam | Adaptive | Hybrid, Field(discriminator="rule")]
StringIds = Annotated[bool, Field(description="Return ids as strings, as JavaScript needs.")]


class Query(Body):
    vector: Vector | None = None
    text: Text | None = Field(None, description="Embedded by the index's model.")
    item: Id | None = Field(None, description="Search with this item's vector, and leave it out.")


class Search(Query):
    """Give exactly one of `vector`, `text` and `item`."""

    k: int = Field(10, ge=0, le=caps.K)
    diversity: list[Rule] = Field([], max_length=caps.RULES)
    where: dict[str, Any] | None = None
    shown: list[Id] = Field([], max_length=caps.SHOWN, fail_fast=True)
    exclude: list[Id] = Field([], max_length=caps.EXCLUDE, fail_fast=True)
    stop: Stop | None = None
    exact: bool = False
    budget: float | None = Field(None, ge=0, le=caps.BUDGET)
    max_candidates: int = Field(caps.MAX_CANDIDATES, ge=1, le=caps.MAX_CANDIDATES)
    attributes: Names | None = Field(None, description="The ones to return; all by default.")
    string_ids: StringIds = False


class Get(Body):
    ids: list[Id] = Field(max_length=caps.ITEMS_READ, fail_fast=True)
    string_ids: StringIds = False


class Upsert(Body):
    """Give `vectors`, `texts` or both. Each list has an entry for each item."""

    ids: Annotated[list[Id], Field(fail_fast=True)] | None = Field(None, max_length=caps.ITEMS)
    vectors: Annotated[list[Vector], Field(fail_fast=True)] | None = Field(
        None, max_length=caps.ITEMS
    )
    texts: Annotated[list[Text], Field(fail_fast=True)] | None = Field(None, max_length=caps.ITEMS)
    attributes: dict[str, list[Any]] = Field({}, max_length=int(unalike.limits["attributes"]))
    string_ids: StringIds = False


class Delete(Body):
    ids: list[Id] = Field(max_length=caps.ITEMS, fail_fast=True)


class Reply(BaseModel):
    """Describes a reply. It allows other fields, or generated clients would refuse later ones."""

    model_config = ConfigDict(strict=True)


class Reached(Reply):
    """What the search of a provably diverse graph reached."""

    diversity: float | None = Field(description="Null if infinite.")
    radius: float
    factor: float | None


class Answer(Reply):
    ids: list[Id]
    distances: list[float]
    status: Status
    reason: Reason | None
    gap: float | None
    exact: bool
    stats: dict[str, int]
    reached: Reached | None = None
    attributes: dict[str, list[Any]]


class Items(Reply):
    ids: list[Id]
    vectors: list[list[float]]
    attributes: dict[str, list[Any]]


class Upserted(Reply):
    ids: list[Id]


class Deleted(Reply):
    deleted: int


class Info(Reply):
    version: str
    size: int
    dim: int
    metric: Metric
    string_ids: bool
    attributes: dict[str, str]
    metadata: dict[str, str]
    writable: bool
    takes_text: bool


class Health(Reply):
    status: Literal["ok"]


class Error(Reply):
    error: str
    field: str | None = Field(description="A path such as `diversity.0.at_most`, or a header.")
