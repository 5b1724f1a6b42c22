"""What a law is given."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from onboard.config import Config


@dataclass(slots=True)
class Leader:
    """What the radio says of the leader, for a vehicle that is not directly behind it."""

    demand_mps2: float
    error_sum_m: float
    """The sum of `error_m` over the followers ahead of us."""
    rate_sum_mps: float
    """The sum of their `error_rate_mps`."""
    relative_speed_mps: float
    between: int
    """How many vehicles drive between it and us."""


@dataclass(slots=True)
class Following:
    """What a law knows in one tick.

    A gap that is being opened or closed shows here as a motion of the vehicle ahead.
    """

    dt: float
    """Seconds since the last tick."""
    error_m: float
    """The gap less its target: negative when too close."""
    relative_speed_mps: float
    """The speed of the vehicle ahead less ours."""
    time_gap_s: float
    """How the target grows with our speed."""
    accel_mps2: float
    """Ours."""
    last_demand_mps2: float
    """Our last demand, after every limit. A law that builds on it cannot wind up."""
    ahead_accel_mps2: float = 0.0
    ahead_demand_mps2: float = 0.0
    """Zero without the radio."""
    linked: bool = False
    """The vehicle ahead is the predecessor, and its radio is live."""
    ahead_shift_in_s: float | None = None
    """Until its next gear shift, if it foresees one. Zero during the shift."""
    leader: Leader | None = None
    """None directly behind the leader, or while that is silent."""
    braking: bool = False
    """Our brakes are on."""
    coast_mps2: float = 0.0
    """What we would do with no fuel and no brakes."""

    @property
    def error_rate_mps(self) -> float:
        return self.relative_speed_mps - self.time_gap_s * self.accel_mps2


class Law(ABC):
    """Turns the gap error into a demand. Early braking and the guard come after it."""

    max_jerk_mps3 = math.inf
    """The node limits the demand's rate of change to this."""

    def __init__(self, config: Config) -> None:
        """Do any long design work here, never in `demand`."""
        self.warnings: list[str] = []

    def reset(self, demand: float) -> None:  # noqa: B027
        """Start afresh from this demand."""

    @abstractmethod
    def demand(self, f: Following) -> float:
        """The acceleration to ask for, in m/s². It is called at 100 Hz."""
