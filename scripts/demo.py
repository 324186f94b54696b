"""Install Sidestep into .venv and run `sidestep demo`, with any further arguments."""

import sys

from environment import hand_over, prepare

if __name__ == "__main__":
    prepare(dev=False)
    hand_over("client", ["demo", *sys.argv[1:]])
