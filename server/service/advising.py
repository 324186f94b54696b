"""Answers for another context or preference than the study's own, which need a fit of their own."""

from collections.abc import Mapping
from typing import Any

from sa_engine.arrays import Json
from sa_engine.engine import Engine
from sa_engine.records.state import State
from sa_engine.study.contexts import Context
from server.service.pool import fitting_again


def front(engine: Engine, state: State, context: Context) -> Json:
    return (fitting_again(engine) if context else engine).front(state, context or None)


def recommend(engine: Engine, state: State, wishes: Mapping[str, Any]) -> Json:
    return (fitting_again(engine) if "context" in wishes else engine).recommend(state, **wishes)
