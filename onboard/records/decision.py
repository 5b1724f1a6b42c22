"""What the supervise stage returns."""

from dataclasses import dataclass

from onboard.status import Mode


@dataclass(slots=True)
class Decision:
    mode: Mode = Mode.STANDBY
    reason: str = ""
    events: tuple[str, ...] = ()
    take_over: bool = False
    in_control: bool = False
    """We drive, or will as soon as the accelerator is released."""
    handing_over: bool = False
    """We have disengaged, and the guard stays until the driver is shown to drive."""
    cancels_cruise: bool = False
    """The truck's own cruise control is on, and only because of us."""
    sound: bool = True
    """No event voids the guarantee."""
    may_accelerate: bool = True
    troubled: bool = False
    """We stop for an event, and not on command."""
    obstacle: str | None = None
    """Whatever speaks against taking control now."""
    confirmed: bool = False
    """The driver has just engaged or asked to join, and so confirms what the radar sees."""
    member: bool = False
    """We have a predecessor, and have not parted from it."""
    joining: bool = False
    left: bool = False
    split: bool = False
