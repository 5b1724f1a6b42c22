"""The commands that pages have given, each followed until the vehicles' states confirm it.

All pages share them, so a failure outlasts a reload.
"""

import asyncio
import itertools
import math
import time
from dataclasses import dataclass, field
from typing import Any

from onboard.commands import Command, parse_command
from onboard.console import limits
from onboard.console.compliance import SETTINGS, Seen, objection
from onboard.console.link import Link
from onboard.errors import InputError, OnboardError
from onboard.radio.relay import START_AFTER_HALT_S

ENGAGE_AFTER_HALT_S = 0.3  # three beats of a stop, each of which would undo an engage
REVIEW_S = 0.02
_ACTIONS = {"halt": "Stop", "engage": "Engage", "disengage": "Disengage"}
_ACTIONS_FOR_ALL = {"engage": "Start all", "disengage": "Stop all"}


@dataclass
class Order:
    id: int
    text: str
    """As the page gave it."""
    command: Command
    """What each vehicle is to do."""
    vehicle: int | None
    """Whose node got it. None for the emergency stop, which all get."""
    waiting: dict[int, str]
    """The vehicles that do not show it yet, each with the reason."""
    given_s: float = field(default_factory=time.monotonic)
    done_s: float = math.inf
    refusal: str = ""

    @property
    def subject(self) -> str:
        """A later order on the same subject takes its place."""
        return "engage" if self.command.name == "disengage" else self.command.name

    @property
    def state(self) -> str:
        if self.refusal:
            return "refused"
        if not self.waiting:
            return "done"
        patience_s = limits.STOP_CONFIRMED_S if self.vehicle is None else limits.CONFIRMED_S
        return "pending" if time.monotonic() - self.given_s < patience_s else "missed"


class Orders:
    def __init__(self, links: dict[int, Link]) -> None:
        self._links = links
        self._orders: list[Order] = []
        self._ids = itertools.count(1)

    async def give(self, vehicle: int, text: str, seen_s: float) -> None:
        """Raises what the node or the link refuses it with."""
        link, command, vehicles = self._links[vehicle], parse_command(text), [vehicle]
        if for_all := command.name == "all":
            command, vehicles = parse_command(command.text), _platoon_of(vehicle, link)
        order = self._open(text, command, vehicle, vehicles)
        try:
            if command.name == "engage":
                _check_no_stop_is_sent(link, START_AFTER_HALT_S if for_all else ENGAGE_AFTER_HALT_S)
            await link.command(text, seen_s)
        except OnboardError as error:
            order.refusal = str(error) if isinstance(error, InputError) else "Its node is silent."
            raise
        self._supersede(order, vehicles)

    async def halt(self) -> dict[str, Any]:
        """Each node is told directly, in case its radio is dead. Returns the page's answer."""
        order = self._open("halt", Command("halt"), None, list(self._links))
        self._supersede(order, [])
        known = set(order.waiting)

        async def tell(vehicle: int, link: Link) -> None:
            await link.halt()
            widen(vehicle, link)  # its answer may be the first that tells of the order

        def widen(vehicle: int, link: Link) -> None:
            for other in set(_platoon_of(vehicle, link)) - known:
                known.add(other)
                order.waiting[other], order.done_s = "", math.inf

        for vehicle, link in self._links.items():
            widen(vehicle, link)
        await asyncio.gather(*itertools.starmap(tell, self._links.items()))
        self._judge(order)
        while order.state == "pending":
            await asyncio.sleep(REVIEW_S)
            self._judge(order)
        return {"missed": sorted(order.waiting), "orders": self.review()}

    def dismiss(self, number: int) -> None:
        self._orders = [order for order in self._orders if order.id != number]

    def review(self) -> list[dict[str, Any]]:
        """What a page shows, the oldest first."""
        for order in self._orders:
            self._judge(order)
        now = time.monotonic()
        self._orders = [x for x in self._orders if now - x.done_s < limits.DONE_SHOWN_S]
        return [self._describe(order) for order in self._orders]

    def _open(self, text: str, command: Command, vehicle: int | None, ids: list[int]) -> Order:
        order = Order(next(self._ids), text, command, vehicle, dict.fromkeys(ids, ""))
        self._orders = [
            x
            for x in self._orders
            if not (x.refusal and (x.subject, x.vehicle) == (order.subject, vehicle))
        ]
        self._orders.append(order)
        return order

    def _supersede(self, new: Order, vehicles: list[int]) -> None:
        """Once a node has taken an order, the earlier ones that it overrules need no answer."""
        for old in [x for x in self._orders if x.id < new.id]:
            if new.subject == "halt":
                ended = old.subject in ("halt", "engage")
            elif old.subject == new.subject:
                old.waiting = {n: why for n, why in old.waiting.items() if n not in vehicles}
                ended = not old.waiting
            else:
                ended = old.subject == "halt" and new.command.name == "engage"
            if ended:
                self.dismiss(old.id)

    def _judge(self, order: Order) -> None:
        if order.refusal or not order.waiting:
            return
        for link in self._links.values():
            link.watch()
        objections = {
            vehicle: objection(order.command, self._seen(vehicle, order.given_s), self._is_truck)
            for vehicle in order.waiting
        }
        order.waiting = {vehicle: why for vehicle, why in objections.items() if why}
        if not order.waiting:
            order.done_s = time.monotonic()

    def _seen(self, vehicle: int, after_s: float) -> Seen | None:
        """Its own node's word, or else the newest that another has heard, if since that time."""
        after_s = max(after_s, time.monotonic() - limits.CONFIRMED_S)
        own = self._links.get(vehicle)
        if own is not None and own.asked_s > after_s:
            return own.status
        heard = [
            (link.asked_s - peer["age_s"], peer)
            for link in self._links.values()
            for peer in (link.status["peers"] if link.status else ())
            if peer["id"] == vehicle
        ]
        heard_s, newest = max(heard, key=lambda each: each[0], default=(-math.inf, None))
        return newest if heard_s > after_s else None

    @property
    def _is_truck(self) -> bool:
        return not any(x.status and x.status["kind"] == "model-car" for x in self._links.values())

    def _describe(self, order: Order) -> dict[str, Any]:
        noun, name, state = "Truck" if self._is_truck else "Car", order.command.name, order.state
        for_all = order.text.startswith("all")
        if name in SETTINGS:
            title = SETTINGS[name][0].capitalize() + " for all" * for_all
        else:
            title = (_ACTIONS_FOR_ALL if for_all else _ACTIONS)[name]
        reasons = [f"{noun} {vehicle} {why}." for vehicle, why in sorted(order.waiting.items())]
        words = {
            "pending": f"{title}: waiting…",
            "done": f"{title} confirmed",
            "refused": f"{title} refused. {order.refusal}",
            "missed": " ".join([f"{title} NOT confirmed.", *reasons]),
        }
        about = {"id": order.id, "command": order.text, "vehicle": order.vehicle}
        return about | {"state": state, "text": words[state], "missed": sorted(order.waiting)}


def _platoon_of(vehicle: int, link: Link) -> list[int]:
    return [vehicle, *link.status["order"]] if link.status else [vehicle]


def _check_no_stop_is_sent(link: Link, quiet_s: float) -> None:
    if link.status is None or (since_s := link.status.get("since_halt_s")) is None:
        return
    if (wait_s := quiet_s - since_s - (time.monotonic() - link.asked_s)) > 0:
        raise InputError(f"The emergency stop still acts. Wait {math.ceil(wait_s)} s.")
