"""What the process asks of Linux so that its ticks come on time."""

import ctypes
import os
import re
import resource
from pathlib import Path

from onboard.config import RuntimeConfig

MCL_CURRENT, MCL_FUTURE, MCL_ONFAULT = 1, 2, 4


def claim(config: RuntimeConfig) -> list[str]:
    """Take what is allowed, and return a warning for each thing that is not."""
    warnings = []
    if config.cpu is not None:
        try:
            os.sched_setaffinity(0, {config.cpu})
        except OSError:
            cores = ", ".join(map(str, sorted(os.sched_getaffinity(0))))
            warnings.append(f"[runtime] cpu = {config.cpu} is not among our cores: {cores}.")
    if config.lock_memory and not _lock_memory():
        warnings.append(
            "Memory is not locked, so a tick may wait for the disk. Run it as the service that "
            "`onboard install` sets up, or set `ulimit -l unlimited`."
        )
    # Last, since at that priority our start-up would hold up any other node on this computer.
    if config.priority:
        try:
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(config.priority))
        except OSError:
            warnings.append(
                "No real-time priority, so ticks may come late. Run it as the service that "
                f"`onboard install` sets up, or raise `ulimit -r` to {config.priority}."
            )
    return warnings


def _lock_memory() -> bool:
    libc = ctypes.CDLL(None)
    if libc.mlockall(MCL_CURRENT | MCL_ONFAULT):
        return False
    # Code that has not run yet is read in now. Not numpy's BLAS: it is 100 MB that we hardly use.
    for line in Path("/proc/self/maps").read_text(errors="replace").splitlines():
        if "/" in line and not re.search("blas|gfortran|lapack", line.rpartition("/")[2]):
            start, end = (int(x, 16) for x in line.split()[0].split("-"))
            libc.mlock(ctypes.c_void_p(start), ctypes.c_size_t(end - start))
    # Under a limit, locking what is yet to come would make an allocation fail some day.
    unlimited = resource.getrlimit(resource.RLIMIT_MEMLOCK)[0] == resource.RLIM_INFINITY
    if unlimited:
        libc.mlockall(MCL_FUTURE | MCL_ONFAULT)
    return True
