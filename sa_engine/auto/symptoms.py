from sa_engine.state import State


def warnings(state: State) -> list[str]:
    return []
