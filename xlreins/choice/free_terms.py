"""A programme with free terms, and the programmes that it can become."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xlreins.errors import InputError, unknown_word
from xlreins.treaties.programme import Programme, is_proportional, takes_whole_claims
from xlreins.treaties.treaty import Treaty

MOST_FREE_TERMS = 6
TERMS = ("attachment", "limit", "share", "aggregate_deductible")


def is_stop_loss(treaty: Treaty) -> bool:
    """Whether it is one limit on the year's total."""
    return takes_whole_claims(treaty) and not is_proportional(treaty)


class Terms(NamedTuple):
    """One treaty's terms that may be free. A stop loss's attachment and limit are for the year."""

    attachment: float
    limit: float
    share: float
    aggregate_deductible: float

    @classmethod
    def of(cls, treaty: Treaty) -> Terms:
        if is_stop_loss(treaty):
            return cls(treaty.aggregate_deductible, treaty.aggregate_limit, treaty.share, 0.0)
        return cls(treaty.attachment, treaty.limit, treaty.share, treaty.aggregate_deductible)

    @property
    def is_bought(self) -> bool:
        return self.limit > 0 and self.share > 0

    @property
    def in_full(self) -> Terms:
        """The same for 100%."""
        return Terms(self.attachment, self.limit, 1.0, self.aggregate_deductible)

    def put_into(self, treaty: Treaty) -> Treaty:
        """The treaty with these terms. An unlimited layer has nothing to reinstate."""
        if self == Terms.of(treaty):
            return treaty
        if is_stop_loss(treaty):
            return treaty.replace(
                aggregate_deductible=self.attachment, aggregate_limit=self.limit, share=self.share
            )
        if self.limit == math.inf and treaty.schedule:
            return treaty.replace(**self._asdict(), reinstatements=0)
        return treaty.replace(**self._asdict())


Filling = tuple[Terms, ...]
"""The terms of each treaty of a programme."""


@dataclass(frozen=True, init=False)
class FreeProgramme:
    """A `programme` in which some terms are left for `best_programme` to choose.

    `free` lists them as (the treaty's position from 0, the term): "attachment", "limit", "share"
    or "aggregate_deductible". The amounts that the treaties hold for them are not used.

    >>> from xlreins import Programme, Treaty
    >>> FreeProgramme(Programme([Treaty(1, 1)]), [(0, "limit"), (0, "attachment")]).labels
    ('layer 1 attachment', 'layer 1 limit')
    """

    programme: Programme
    free: tuple[tuple[int, str], ...]

    def __init__(self, programme: Programme, free: Iterable[tuple[int, str]]) -> None:
        try:
            listed = {(index + 0, term + "") for index, term in free}
        except (TypeError, ValueError):
            raise InputError("free must list pairs such as (0, 'limit')") from None
        if not 0 < len(listed) <= MOST_FREE_TERMS:
            raise InputError(
                f"there are {len(listed)} free terms; write ? for one to {MOST_FREE_TERMS} of "
                "them, as in '? xs ?, 1@100%', or compare whole programmes with RE_CHOOSE"
            )
        treaties = list(programme.treaties)
        for index, term in sorted(listed):
            if term not in TERMS:
                raise unknown_word(term, TERMS, "free term")
            if index not in range(len(programme.treaties)):
                raise InputError(f"there is no treaty at position {index}; count them from 0")
            treaty = treaties[index]
            if is_proportional(treaty) and term != "share":  # it is not to stay a quota share
                treaty = treaties[index] = treaty.replace(**{term: 1.0})
            if treaty.quoted is not None or treaty.terms.swing:
                raise InputError(
                    f"{programme.names[index]} has a free term and a quoted price, but a quote "
                    "holds only for the terms quoted; drop the premium, rate on line or swing, "
                    "and the loading will price it"
                )
            if term == "aggregate_deductible" and is_stop_loss(treaty):
                listed = listed - {(index, term)} | {(index, "attachment")}
        ordered = sorted(listed, key=lambda one: (one[0], TERMS.index(one[1])))
        self.__dict__.update(programme=programme, free=tuple(ordered))
        self.__dict__["programme"] = self.of(treaties)

    @property
    def labels(self) -> tuple[str, ...]:
        """The free terms in words."""
        words = {"aggregate_deductible": "AAD"}
        pairs = ((self.programme.names[i], words.get(term, term)) for i, term in self.free)
        return tuple(name if name.endswith(term) else f"{name} {term}" for name, term in pairs)

    def treaties(self, filling: Filling) -> list[Treaty | None]:
        """Each treaty with the terms of a `filling`, or None if it is not bought."""
        pairs = zip(filling, self.programme.treaties, strict=True)
        return [terms.put_into(treaty) if terms.is_bought else None for terms, treaty in pairs]

    def of(self, treaties: Sequence[Treaty | None]) -> Programme:
        """The programme of those of the filled `treaties` that are bought."""
        stage = {i: number for number, one in enumerate(self.programme.stages) for i in one}
        bought = {i: treaty for i, treaty in enumerate(treaties) if treaty}
        names = [self.programme.names[i] for i in bought]
        return Programme(bought.values(), [stage[i] for i in bought], names)
