import argparse
import ast
import os
import platform
import subprocess
import sys
from contextlib import suppress
from operator import sub
from pathlib import Path

# The quickest first.
NAMES = (
    "marks", "engine", "startup", "round_trip", "throughput", "block_rfq", "fanout", "flood", "mixed_day",
    "scale", "restart", "imports", "reports", "soak",
)  # fmt: skip


def main() -> None:
    parser = argparse.ArgumentParser(
        "make bench ARGS=",
        epilog="\n".join(f"{name:12}{_summary(name)}" for name in NAMES),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", help="which to run (default: all, in about an hour)")
    names = parser.parse_args().names or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"there is no benchmark {unknown[0]}; choose from {', '.join(NAMES)}")
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores, {platform.machine()}", flush=True)
    if failed := [name for name in names if not _run(name)]:
        sys.exit(f"Did not finish: {', '.join(failed)}")


def _run(name: str) -> bool:
    """In a process of its own, so that none inherits another's heap or settings."""
    print(f"\n== {name}", flush=True)
    before = _processor_ticks()
    done = subprocess.run([sys.executable, "-c", f"from benchmarks.{name} import main; main()"])
    if ticks := list(map(sub, _processor_ticks(), before)):
        print(f"Processor time taken by the machine's host: {ticks[-1] / sum(ticks):.0%}", flush=True)
    return not done.returncode


def _processor_ticks() -> list[int]:
    """By use, on Linux. The last is steal, which spoils every latency."""
    with suppress(FileNotFoundError):
        return list(map(int, Path("/proc/stat").read_text().split()[1:9]))
    return []


def _summary(name: str) -> str:
    source = Path(__file__).with_name(f"{name}.py").read_text()
    return (ast.get_docstring(ast.parse(source)) or "").partition("\n")[0]


main()
