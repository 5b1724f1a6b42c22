"""The second lead: a vehicle that we followed, or one that we may have to follow next."""

import math
from dataclasses import dataclass

from onboard.perception.lane import Choice, Expected, Sighting
from onboard.perception.objects import Object
from onboard.perception.tracks import Moment, RadarTrack
from onboard.perception.tuning import (
    DISPLACED_S,
    GATE_M,
    HARDEST_MPS2,
    HIDDEN_S,
    LEAVING_SCANS,
    STILL_BRAKING_MPS2,
)
from onboard.radio.message import State
from onboard.vehicle.radar.base import Radar


@dataclass(slots=True)
class Displaced:
    number: int
    track: RadarTrack
    state: State | None
    since: float
    """When something nearer showed, which may be a ghost or pass through."""
    aside: bool = False
    """Or else it is the predecessor, and by the radar it has left our lane."""
    disputed: bool = False
    """Or else it is the predecessor as the radio has it, and the radar has it otherwise."""

    @property
    def by_radio_alone(self) -> bool:
        """Nothing nearer has shown: it is aside, disputed or out of range."""
        return self.since == -math.inf

    def is_recent(self, t: float, latency_s: float, heard: bool) -> bool:
        if self.aside or self.disputed:
            return False
        if not heard and t - self.track.stamp > latency_s + HIDDEN_S:
            return False
        # It stays while it brakes, since a new track of it would forgive the margin used so far.
        return t - self.since <= DISPLACED_S or self.track.at(t)[2] <= STILL_BRAKING_MPS2

    def sight(self, moment: Moment, expected: Expected, choice: Choice) -> None:
        if self.aside or self.disputed:
            return
        # Once what hid it is gone, it must count at first sight, however it has braked meanwhile.
        hidden = moment.stamp - self.track.stamp if choice.same is None else 0.0
        gate = expected.gate_m
        for sighting in filter(None, (choice.other, choice.same or choice.tentative)):
            nearer = expected.range_m - sighting.range_m
            slower = expected.speed_mps - sighting.speed_mps
            fits = -GATE_M < slower < gate + HARDEST_MPS2 * hidden
            if fits and -gate < nearer < gate + max(slower, 0.0) * hidden:
                self.track.correct(moment.stamp, moment.odometer_m, sighting)
                return


class Beyond:
    def __init__(self, radar: Radar) -> None:
        self._radar = radar
        self.number = 0
        """Negative, unlike those of the vehicles that we follow."""
        self.source: Object | None = None
        self._track: RadarTrack | None = None
        self._scans = 0

    @property
    def track(self) -> RadarTrack | None:
        return self._track if self._scans >= LEAVING_SCANS else None

    def sight(self, moment: Moment, sighting: Sighting | None) -> None:
        self._scans += 1
        if sighting is None:
            self.source = self._track = None
        elif self._track is not None and sighting.source is self.source:
            self._track.correct(moment.stamp, moment.odometer_m, sighting)
        else:
            self.number, self.source, self._scans = self.number - 1, sighting.source, 1
            self._track = RadarTrack(self._radar, moment.stamp, moment.odometer_m, sighting)
