"""Drives a node from your own program. A CAN log stands in for the bus, and nothing is sent.

python examples/own_rig.py truck.toml drive.log
"""

import sys

import can

from onboard import Node, load_config

TICK_S = 0.01
ENGAGE_TICK = 100  # by then the node has heard the truck


def drive(config_path: str, log_path: str) -> None:
    node = Node(load_config(config_path))
    start, ticks, shown = None, 0, ""
    with can.LogReader(log_path) as log:
        for message in log:
            start = message.timestamp if start is None else start
            t = message.timestamp - start
            while (due := ticks * TICK_S) < t:
                if ticks == ENGAGE_TICK:
                    node.on_command(due, "engage")
                out = node.tick(due)  # a real rig sends out.frames and out.datagrams
                if (state := f"{out.status.mode}: {out.status.reason}") != shown:
                    print(f"{due:7.2f} s  {state}")
                    shown = state
                ticks += 1
            node.on_frame(t, message)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    drive(sys.argv[1], sys.argv[2])
