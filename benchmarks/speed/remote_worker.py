"""For each line of its input, call `optimize` and print the evaluations that it made.

It uses released names only, so that it runs on whichever SDK is on the path.
"""

import json
import sys

from client import Client

if __name__ == "__main__":
    url, settings, options = sys.argv[1:]
    with Client(url) as client:
        study, done = client.study("speed", **json.loads(settings)), 0
        for _ in sys.stdin:
            state = study.optimize(lambda x: float(x @ x), progress=False, **json.loads(options))
            print(state.evaluations - done, flush=True)
            done = state.evaluations
