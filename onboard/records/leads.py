"""What the perceive stage returns: the vehicles ahead."""

import math
from dataclasses import dataclass

from onboard.radio.message import State

RECKON_S = 0.5
"""A model car's broadcast demand is the change in speed that it aims for, over this time."""


@dataclass(slots=True)
class Lead:
    track: int
    """Changes when it is another vehicle."""
    gap_m: float
    speed_mps: float
    accel_mps2: float
    state: State | None
    """Its last message, if it has shown itself to be our predecessor."""
    linked: bool
    """That message is fresh."""
    freshness: float
    """Falls from 1 to 0 as beats are missed."""
    sure_age_s: float
    """The age of the last moment that we really know about."""
    sure_gap_m: float
    """From our front now to where its rear was then, at the least."""
    sure_speed_mps: float
    warning_mps2: float = 0.0
    """Braking that it has just announced, even over a link that is too poor to follow by."""
    calm: bool = False
    """It has just said that it does not brake, and we hardly gain on it."""
    by_radio_alone: bool = False
    """The radar works, and does not show it there."""
    entering: bool = False
    """It is still in the next lane."""
    most_braking_mps2: float = math.inf
    """For the law, where it stands and may be scenery."""
    next_speed_mps: float = 0.0
    """The speed that a model car has announced, or else the one that it has."""


@dataclass(slots=True)
class Place:
    """Where we are by the odometer of the vehicle ahead, less the range to it."""

    at_m: float
    sigma_m: float
    mark: tuple[int, int]
    """Changes with the target and with the odometer's zero."""
    recognised: bool
    stamp: float
    """Of the message that it rests on."""
    age_s: float


@dataclass(slots=True)
class Leads:
    first: Lead | None = None
    """The nearest in our lane. We keep the gap to it."""
    second: Lead | None = None
    """One that the first has displaced or is about to pass, one that is moving into our lane, or
    the predecessor by radio alone."""
    target_id: int | None = None
    """The radar's own number for the first."""
    sensor_works: bool = False
    blind: bool = True
    """The sensor is out, or has lost a vehicle that cannot have gone."""
    implausible: bool = False
    """The first's range and range rate contradict each other."""
    disputed: bool = False
    """The radar and the predecessor's messages do."""
    askew: bool = False
    knocked: bool = False
    """The radar's yaw has changed."""
    misplaced: bool = False
    """GNSS has the vehicles in another order than ours."""
    obstacle: bool = False
    """Something stands in our path, and we are about to brake firmly for it."""
    curvature: float = 0.0
    """Of our path, where we are."""
    # The rest is set in the tick of a scan.
    scan_age_s: float = 0.0
    ground_speed_mps: float | None = None
    """Our speed by the objects that stand still."""
    speed_by_lead_mps: float | None = None
    """Our speed by the predecessor's and the range rate."""
    place: Place | None = None
