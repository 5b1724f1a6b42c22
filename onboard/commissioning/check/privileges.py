"""Whether this user may run the loop in real time. Each right is tried, and given back at once."""

import ctypes
import os
from collections.abc import Iterator
from dataclasses import dataclass

from onboard.commissioning.check.findings import Finding
from onboard.config import RuntimeConfig
from onboard.runtime.realtime import MCL_CURRENT, MCL_ONFAULT


@dataclass(frozen=True)
class Privileges:
    wanted: RuntimeConfig
    sched_fifo: bool
    locked_memory: bool

    def summary(self) -> dict[str, bool]:
        return {"sched_fifo": self.sched_fifo, "locked_memory": self.locked_memory}

    def findings(self) -> Iterator[Finding]:
        fix = "Run the node as the systemd service, or allow {} in /etc/security/limits.conf."
        if (priority := self.wanted.priority) and not self.sched_fifo:
            problem = f"This user may not use SCHED_FIFO at priority {priority}: ticks can be late."
            yield Finding("warning", "no-sched-fifo", problem, fix.format(f"rtprio {priority}"))
        if self.wanted.lock_memory and not self.locked_memory:
            problem = "This user may not lock the node's memory: paging can stall it."
            yield Finding("warning", "no-locked-memory", problem, fix.format("memlock unlimited"))


def try_privileges(wanted: RuntimeConfig) -> Privileges:
    return Privileges(wanted, _may_schedule(wanted.priority or RuntimeConfig.priority), _may_lock())


def _may_schedule(priority: int) -> bool:
    policy, parameters = os.sched_getscheduler(0), os.sched_getparam(0)
    try:
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
    except OSError:
        return False
    os.sched_setscheduler(0, policy, parameters)
    return True


def _may_lock() -> bool:
    libc = ctypes.CDLL(None)
    # On fault: the limit is checked all the same, and nothing has to be read in.
    locked: bool = libc.mlockall(MCL_CURRENT | MCL_ONFAULT) == 0
    libc.munlockall()
    return locked
