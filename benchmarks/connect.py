"""Trains on an embedded Spark and through a running Spark Connect server, in turns."""

import argparse
from pathlib import Path

from measuring import header, info, row, train


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("work", type=Path)
    parser.add_argument("address", help="sc://HOST:PORT, of a server with this machine's cores")
    given = parser.parse_args()

    header("Master", "Seconds", "Rules' fingerprint")
    for master in ["local[*]", given.address] * 2:
        run = train(given.corpus, given.work / "model", "--master", master)
        row(master, run.seconds, info(given.work / "model")["rules_fingerprint"])


if __name__ == "__main__":
    main()
