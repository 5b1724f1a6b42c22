"""The second lead: a vehicle that we may have to follow next."""

from onboard.perception.lane import Sighting
from onboard.perception.objects import Object
from onboard.perception.tracks import Moment, RadarTrack
from onboard.perception.tuning import LEAVING_SCANS
from onboard.vehicle.radar.base import Radar


class SecondLead:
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
