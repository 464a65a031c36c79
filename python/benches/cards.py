"""Times the example service beside CLIPS, and the cost of a Python guard.

Usage: python python/benches/cards.py, after `pip install ./python clipspy`

Every figure is processor time, and the best of three runs.
"""

import random
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clips

import pychr

HERE = Path(__file__).parent
# The example service without views, which is what cards.clp translates.
RULES = HERE / "../../benches/programs/views/cards_by_rules.chr"
Event = tuple[int, str, int, int]
Alerts = Callable[[], list[str]]
Feed = Callable[[list[Event]], None]


def payments(count: int, per_minute: int) -> list[Event]:
    """Payments whose cards have two in a window on average, so that some alert."""
    cards = random.Random(1).choices(range(per_minute // 2), k=count)
    return [(n, f"card{it}", 30, n * 60 // per_minute) for n, it in enumerate(cards)]


def ours() -> tuple[Feed, Alerts]:
    engine = pychr.Program.from_file(RULES).engine()

    def feed(events: list[Event]) -> None:
        for number, card, amount, second in events:
            engine.tell("payment", number, card, amount, second)

    return feed, lambda: sorted(card for card, _ in engine.constraints("alert"))


def theirs(interface: str) -> tuple[Feed, Alerts]:
    environment = clips.Environment()
    environment.load(str(HERE / "cards.clp"))

    def by_template(events: list[Event]) -> None:
        template = environment.find_template("payment")
        for number, card, amount, second in events:
            template.assert_fact(id=number, card=card, amount=amount, time=second)
            environment.run()

    def by_function(events: list[Event]) -> None:
        pay = environment.find_function("pay")
        for number, card, amount, second in events:
            pay(number, card, amount, second)

    def by_text(events: list[Event]) -> None:
        for number, card, amount, second in events:
            environment.eval(f'(pay {number} "{card}" {amount} {second})')

    alerts = environment.find_template("alert")
    feed = {"assert_fact": by_template, "function": by_function, "eval": by_text}
    return feed[interface], lambda: sorted(it["card"] for it in alerts.facts())


def seconds(work: Callable[..., object], *args: Any) -> float:
    start = time.process_time()
    work(*args)
    return time.process_time() - start


def per_event(events: list[Event], make: Callable[..., Any], *args: str) -> float:
    """Microseconds for each event."""
    return min(seconds(make(*args)[0], events) for _ in range(3)) / len(events) * 1e6


def check_agreement(events: list[Event]) -> None:
    systems, seen = [ours(), theirs("function")], 0
    for start in range(0, len(events), 50):
        for feed, _ in systems:
            feed(events[start : start + 50])
        own, other = (alerts() for _, alerts in systems)
        if own != other:
            sys.exit(f"the alerts differ after event {start + 50}: {own}, {other}")
        seen += len(own)
    if not seen:
        sys.exit("no card had an alert")


def service() -> None:
    for per_minute in (12, 120, 1200):
        events = payments(200_000, per_minute)
        check_agreement(events[:3000])
        own = per_event(events, ours)
        # CLIPS is as fast at the start as it ever is, so it is given fewer.
        others = {
            it: per_event(events[:8000], theirs, it)
            for it in ("assert_fact", "function", "eval")
        }
        shown = ", ".join(f"{it:.1f} by {name}" for name, it in others.items())
        print(
            f"a window of {per_minute} payments: {own:.2f} µs a tell; clipspy {shown}; "
            f"{min(others.values()) / own:.1f} times as fast"
        )


def guard() -> None:
    rules = """
        :- chr_constraint down/1.
        down(0) <=> true.
        down(N) <=> {} | M is N - 1, down(M).
    """
    count = 1_000_000

    def positive(n: int) -> bool:
        return n > 0

    def by_rule(test: str) -> float:
        guards = {"positive": positive}
        engine = pychr.Program.from_text(rules.format(test), guards=guards).engine()
        return min(seconds(engine.tell, "down", count) for _ in range(3))

    alone = min(seconds(all, map(positive, range(1, count))) for _ in range(3))
    extra = by_rule("positive(N)") - by_rule("N > 0") - alone
    print(f"a guard: {extra / count * 1e6:.2f} µs beyond the function itself")


if __name__ == "__main__":
    service()
    guard()
