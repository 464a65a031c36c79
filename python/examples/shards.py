"""Shards payments by their card over a Dask cluster, with an engine for each shard.

Usage: python python/examples/shards.py [ADDRESS], after `pip install dask[distributed]`

With no scheduler's address it starts a local cluster. Sharding is sound here because
every rule of the card service joins constraints of one card, apart from the clock,
which every shard is told.
"""

import random
import sys
import zlib
from collections.abc import Iterable
from pathlib import Path

from distributed import Client

import pychr

RULES = Path(__file__).parent / "../../benches/programs/views/cards_by_rules.chr"
Payment = tuple[int, str, int, int]


def next_state(
    program: pychr.Program, state: bytes, payments: list[Payment], now: int
) -> bytes:
    """A task. Dask may run one twice, so it makes a new state and changes no input."""
    engine = program.restore(state)
    engine.tell_all("payment", payments)
    engine.tell("now", now)
    return engine.save()


def shard_of(card: str, shards: int) -> int:
    # Python's own hash of a str differs from process to process.
    return zlib.crc32(card.encode()) % shards


def sharded_alerts(
    client: Client,
    program: pychr.Program,
    batches: Iterable[list[Payment]],
    shards: int,
) -> list[tuple[str, str]]:
    states = [program.engine().save()] * shards
    for batch in batches:
        parts: list[list[Payment]] = [[] for _ in range(shards)]
        for payment in batch:
            parts[shard_of(payment[1], shards)].append(payment)
        states = [
            client.submit(next_state, program, state, part, batch[-1][3], pure=False)
            for state, part in zip(states, parts, strict=True)
        ]
    engines = [program.restore(state) for state in client.gather(states)]
    return sorted(alert for it in engines for alert in it.constraints("alert"))


def main() -> None:
    program = pychr.Program.from_file(RULES)
    cards = random.Random(7).choices(range(300), k=6000)
    payments = [(n, f"card{it}", 30, n // 10) for n, it in enumerate(cards)]
    batches = [payments[it : it + 2000] for it in range(0, len(payments), 2000)]

    local = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(sys.argv[1]) if sys.argv[1:] else Client(**local) as client:
        alerts = sharded_alerts(client, program, batches, shards=4)

    single = program.engine()
    single.tell_all("payment", payments)
    if alerts != sorted(single.constraints("alert")):
        sys.exit("the shards and the single engine differ")
    print(f"{len(alerts)} alerts, the same as a single engine's")


if __name__ == "__main__":
    main()
