"""Runs raytrace on emulated cards: python -m tests.emulator --cards 2 run demo --rays 1e6 --devices all"""

import argparse
import os
import sys

from tests.emulator import Card, environment, why_unavailable


def main() -> None:
    usual = Card()
    parser = argparse.ArgumentParser(prog="python -m tests.emulator", description=__doc__, allow_abbrev=False)
    parser.add_argument("--cards", type=int, default=1)
    parser.add_argument("--held", type=int, action="append", default=[], help="a card that another program holds")
    parser.add_argument("--null", action="store_true", help="kernels do nothing, so that only the host is timed")
    parser.add_argument("--init-error", type=int, default=0, help="CUDA's number for an error at its start")
    settings = ["compute_capability", "multiprocessors", "memory_bytes", "fail_at_launch", "fail_with"]
    for name in settings:
        parser.add_argument("--" + name.replace("_", "-"), type=int, default=getattr(usual, name))
    timings = ["seconds_per_launch", "seconds_per_ray"]
    for name in timings:
        parser.add_argument("--" + name.replace("_", "-"), type=float, default=0)
    parser.add_argument("command", nargs=argparse.REMAINDER, help="raytrace's own arguments")
    options = parser.parse_args()
    if reason := why_unavailable():
        parser.error(reason)
    common = {name: getattr(options, name) for name in settings + timings}
    cards = [Card(is_held=each in options.held, null_kernels=options.null, **common) for each in range(options.cards)]
    command = [sys.executable, "-m", "raytrace", *options.command]
    os.execve(sys.executable, command, environment(cards, options.init_error))


main()
