"""The latest step of a study that has no model, kept so that a correction can take it again."""

from typing import NamedTuple

import msgpack

from sa_engine.records.codec import (
    state_from_bytes,
    state_to_bytes,
    trial_from_bytes,
    trial_to_bytes,
)
from sa_engine.records.state import State, Trial
from sa_engine.study.arrays import Array, pack, unpack


class Member(NamedTuple):
    """One trial of a step."""

    id: str
    trial: Trial
    reading: Array | None  # None once a correction has withdrawn it


class Step(NamedTuple):
    before: State
    members: list[Member]
    others: int  # how many further trials were in flight

    def to_bytes(self, before: bytes | None = None) -> bytes:
        """`before` is that state's stored form, if the caller has it."""
        before = before or state_to_bytes(self.before)
        members = [
            (id, trial_to_bytes(t), None if y is None else pack(y)) for id, t, y in self.members
        ]
        packed: bytes = msgpack.packb((before, members, self.others))
        return packed

    @classmethod
    def from_bytes(cls, data: bytes) -> "Step":
        """Raises ValueError or TypeError if they are damaged."""
        before, stored, others = msgpack.unpackb(data)
        members = [
            Member(id, trial_from_bytes(body), None if y is None else unpack(y))
            for id, body, y in stored
        ]
        return cls(state_from_bytes(before), members, int(others))
