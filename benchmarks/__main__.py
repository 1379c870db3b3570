"""Run the benchmarks: `python -m benchmarks [PART ...] [--strace PATH]`. Each prints a Markdown table."""

import argparse
import platform
import re
from collections.abc import Callable
from pathlib import Path

from benchmarks import feeding, growth, kernel, longrun, noise, scaling, startup, throughput
from raytrace.engine.cpu.backend import usable_cores


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parts: dict[str, Callable[[], None]] = {
        "long": longrun.report_long,  # First, while the process's peak memory is its own.
        "throughput": lambda: throughput.report(arguments.strace),
        "threads": scaling.report_threads,
        "overheads": longrun.report_overheads,
        "fields": scaling.report_fields,
        "growth": growth.report,
        "noise": noise.report,
        "startup": startup.report,
        "feeding": feeding.report,
        "kernel": kernel.report,
    }
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(parts)}; by default all")
    parser.add_argument("--strace", type=Path, metavar="PATH", help="SolTrace's command-line program, to time it too")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()}. Use {', '.join(parts)}.")
    if arguments.strace and not arguments.strace.is_file():
        parser.error(f"{arguments.strace} is not a file. Give the path of SolTrace's strace.")
    print(f"{_processor()}, {usable_cores()} cores")
    for name in arguments.parts or parts:
        print(f"\n## {name}\n", flush=True)
        parts[name]()


def _processor() -> str:
    description = Path("/proc/cpuinfo")
    named = description.exists() and re.search(r"model name\s*: (.*)", description.read_text())
    return named[1] if named else platform.processor()


if __name__ == "__main__":
    main()
