"""The demo's worker process: `python -m client._demo.worker URL NAME`."""

import signal
import sys

from client import Client, SidestepError
from client._demo.line import hourly_cost

if __name__ == "__main__":
    url, name = sys.argv[1:]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with Client(url) as client:
            client.study(name).optimize(hourly_cost, pass_seed=True, wait_if_paused=True)
    except SidestepError as error:
        sys.exit(f"The worker stopped: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
