"""Play one pair of quick games between two UCI engines, for trying things with no match runner.

    python uci_match.py -engine cmd=./a option.Tempo=20 -engine cmd=./b -each depth=2 -srand 7

Its arguments are a few of fastchess's, and it prints the score and warns as cutechess-cli does. It
knows no rules: a game is won once both engines see it so, and drawn if it goes on too long.
"""

import argparse
import random
import re
import subprocess
from contextlib import ExitStack

DECISIVE_CENTIPAWNS, MOST_PLIES = 600, 120
FILES = "abcdefgh"


class Engine:
    def __init__(self, settings: dict[str, str], stack: ExitStack) -> None:
        pipe = subprocess.PIPE
        self._process = stack.enter_context(
            subprocess.Popen([settings["cmd"]], stdin=pipe, stdout=pipe, text=True, bufsize=1)
        )
        stack.callback(self._process.kill)
        self._depth = settings.get("depth", "2")
        known = re.findall(r"option name (.+?) type", self.ask("uci", "uciok").lower())
        options = []
        for key, value in settings.items():
            name = key.removeprefix("option.")
            if name != key and name.lower() in known:
                options.append(f"setoption name {name} value {value}")
            elif name != key:
                print(f"Warning: {settings['cmd']} doesn't have option {name}")
        self.ask("\n".join([*options, "isready"]), "readyok")

    def ask(self, command: str, last_word: str) -> str:
        assert self._process.stdin and self._process.stdout
        print(command, file=self._process.stdin)
        answer = ""
        for line in self._process.stdout:
            answer += line
            if line.startswith(last_word):
                return answer
        raise SystemExit(f"The engine ended before it said {last_word}.")

    def think(self, moves: list[str]) -> tuple[str, int]:
        """Its move, and whether it is winning (1), losing (−1) or neither."""
        position = f"position startpos moves {' '.join(moves)}"
        answer = self.ask(f"{position}\ngo depth {self._depth}", "bestmove")
        kind, score = (re.findall(r"score (cp|mate) (-?\d+)", answer) or [("cp", "0")])[-1]
        is_decisive = kind == "mate" or abs(int(score)) >= DECISIVE_CENTIPAWNS
        return answer.rpartition("bestmove")[2].split()[0], is_decisive * (int(score) > 0 or -1)


def opening(seed: int) -> list[str]:
    """Two pawn moves a side. Single steps on different files are always legal."""
    white, other_white, black, other_black = random.Random(seed).sample(FILES.replace("f", ""), 4)
    pairs = (white, black), (other_white, other_black)
    return [move for w, b in pairs for move in (f"{w}2{w}3", f"{b}7{b}6")]


def play(white: Engine, black: Engine, moves: list[str]) -> int:
    """1 if White wins, −1 if Black does, and 0 for a draw."""
    for engine in (white, black):
        engine.ask("ucinewgame\nisready", "readyok")
    last_verdict = 0
    while len(moves) < MOST_PLIES:
        engine, side = (black, -1) if len(moves) % 2 else (white, 1)
        move, outlook = engine.think(moves)
        has_no_move = not re.fullmatch(r"([a-h][1-8])(?!\1)[a-h][1-8]\w?", move)
        if has_no_move or (last_verdict and last_verdict == side * outlook):
            return last_verdict
        moves, last_verdict = [*moves, move], side * outlook
    return 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-engine", nargs="+", action="append", required=True, metavar="KEY=VALUE")
    parser.add_argument("-each", nargs="+", default=[], metavar="KEY=VALUE")
    parser.add_argument("-srand", type=int, default=0)
    given = parser.parse_args()
    with ExitStack() as stack:
        first, second = (
            Engine(dict(word.split("=", 1) for word in given.each + own), stack)
            for own in given.engine
        )
        moves = opening(given.srand)
        results = [play(first, second, moves), -play(second, first, moves)]
    print(f"Score of first vs second: {' - '.join(str(results.count(x)) for x in (1, -1, 0))}")


if __name__ == "__main__":
    main()
