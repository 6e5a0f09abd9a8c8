"""Run the benchmarks. The exit code is 1 if a peer disagrees with the engine or a topic fails."""

import argparse
import sys
import time
from collections.abc import Sequence

from benchmarks.machine import describe_machine
from benchmarks.topics import ONLY_WHEN_NAMED, find_topics, run_topic
from episweep.errors import suggest


def main(arguments: Sequence[str] | None = None) -> int:
    topics = find_topics()
    parser = _parser(topics)
    options = parser.parse_intermixed_args(arguments)
    for name in options.topics:
        if name not in topics:
            parser.error(f"there is no topic {name!r}. {suggest(name, topics)}")

    print(*describe_machine(), sep="\n")
    failed = []
    for name in options.topics or [name for name in topics if name not in ONLY_WHEN_NAMED]:
        print(f"\n== {name}: {topics[name]}", flush=True)
        start = time.perf_counter()
        if not run_topic(name, options.quick):
            failed.append(name)
        print(f"({time.perf_counter() - start:.0f} s)", flush=True)
    if failed:
        print(f"\nFailed: {', '.join(failed)}.", file=sys.stderr)
    return 1 if failed else 0


def _parser(topics: dict[str, str]) -> argparse.ArgumentParser:
    rows = [f"{'*' * (name in ONLY_WHEN_NAMED):1} {name:<15}{topics[name]}" for name in topics]
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        epilog="\n".join(["topics (* is long, and runs only when named):", *rows]),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("topics", nargs="*", metavar="TOPIC")
    parser.add_argument("--quick", action="store_true", help="small sizes: a check, not a result")
    return parser


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
