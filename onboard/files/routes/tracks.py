"""Tracks from a GNSS receiver or a route planner: GPX, KML, TCX, FIT and NMEA."""

import math
import re
import warnings
from pathlib import Path
from xml.parsers import expat

import pynmea2

from onboard.errors import InputError
from onboard.files.routes.survey import Point, Survey
from onboard.files.sheets import check_count

MAX_FIT_BYTES = 4 << 20  # some two days at one record a second
SEMICIRCLE_DEG = 180 / 2**31
_FIT = ("position_lat", "position_long", "enhanced_altitude", "altitude")
_GGA = re.compile(r"\$[A-Z]{2}GGA,[^$*]{0,200}(\*[0-9A-Fa-f]{2})?")
_ALTITUDE_UNITS = {"M": 1.0, "": 1.0, "F": 0.3048}


def read_xml(text: str) -> Survey:
    """Its tracks, end to end, or else its routes."""
    check_count(sum(map(text.count, ("trkpt ", "rtept ", "</Trackpoint", "</gx:coord"))), "points")
    found = _Xml(text).points
    placed = [point for point in found["Trackpoint"] if point.position]
    points = found["trkpt"] or found["rtept"] or placed or found["coord"] or found["LineString"]
    if not points:
        raise InputError("is XML, but has no GPX track or route, KML line or TCX track points.")
    if not (found["trkpt"] or found["rtept"] or any(point.elevation_m for point in points)):
        raise InputError("has no elevations, as when a line is drawn on a map. Add them first.")
    return Survey(points).measure()


def read_fit(path: Path) -> Survey:
    """A FIT file has no lines, so its records are counted instead."""
    import fitdecode

    if path.stat().st_size > MAX_FIT_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FIT_BYTES >> 20} MiB for FIT.")
    survey = Survey()
    try:
        with warnings.catch_warnings(action="ignore"), fitdecode.FitReader(path) as reader:
            records = (
                x for x in reader if getattr(x, "name", "") == "record" and hasattr(x, "fields")
            )
            for number, record in enumerate(records, 1):
                north, east, *heights = (record.get_value(key, fallback=None) for key in _FIT)
                if north is not None and east is not None:
                    height = next((each for each in heights if each is not None), None)
                    position = north * SEMICIRCLE_DEG, east * SEMICIRCLE_DEG
                    survey.points.append(Point(number, elevation_m=height, position=position))
    except InputError:
        raise
    except Exception:  # the library has many ways to fail on a broken file
        if not survey.points:
            raise InputError("is a FIT file that is damaged or cut off.") from None
        survey.notes.append("It is damaged or cut off, and was read that far.")
    return survey.measure()


class _Xml:
    """On expat itself, since the formats' own libraries lose the line numbers."""

    def __init__(self, text: str) -> None:
        kinds = "trkpt", "rtept", "Trackpoint", "coord", "LineString"
        self.points: dict[str, list[Point]] = {kind: [] for kind in kinds}
        self._in_line, self._latitude = False, 0.0
        self._point: Point | None = None
        self._text: list[str] = []
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        parser = self._parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = self._entity
        try:
            parser.Parse(body, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise InputError(f"line {self._line}: is broken or cut-off XML: {cause}.") from None

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._skipped

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._text.clear()
        name = tag.rpartition(":")[2]
        self._in_line |= name == "LineString"
        if name in ("trkpt", "rtept"):
            latitude, longitude = (self._number(k, attributes.get(k, "")) for k in ("lat", "lon"))
            self._point = Point(self._line, position=(latitude, longitude))
            self.points[name].append(self._point)
        elif name == "Trackpoint":
            self._point = Point(self._line)
            self.points[name].append(self._point)

    def _end(self, tag: str) -> None:
        name, text, point = tag.rpartition(":")[2], "".join(self._text).strip(), self._point
        self._text.clear()
        if name == "coord":
            self._add(name, text.split())
        elif name == "coordinates" and self._in_line:
            places = re.sub(r"\s*,\s*", ",", text).split()
            check_count(len(places) + len(self.points["LineString"]), "points")
            for place in places:
                self._add("LineString", place.split(","))
        elif name in self.points:
            self._point, self._in_line = None, False
        elif point and text and name in ("ele", "AltitudeMeters"):
            point.elevation_m = self._number(name, text)
        elif point and name == "LatitudeDegrees":
            self._latitude = self._number(name, text)
        elif point and name == "LongitudeDegrees":
            point.position = self._latitude, self._number(name, text)
            point.check()

    def _add(self, kind: str, texts: list[str]) -> None:
        """KML gives the longitude first."""
        if texts:
            east, north, *height = (
                self._number("a coordinate", x) for x in [*texts, ""][: max(len(texts), 2)]
            )
            elevation = height[0] if height else None
            self.points[kind].append(
                Point(self._line, elevation_m=elevation, position=(north, east))
            )

    def _entity(self, *declaration: object) -> None:
        raise InputError(
            f"line {self._line}: declares an XML entity, which a track has no use for."
        )

    def _number(self, name: str, text: str) -> float:
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise InputError(f"line {self._line}: {name} is {text[:40]!r}, which is not a number.")


def read_nmea(text: str) -> Survey:
    """Its GGA sentences, which have the elevation, whatever a logger wrote around them."""
    check_count(text.count("GGA,"), "points")
    survey, damaged, no_fix = Survey(), 0, 0
    for number, line in enumerate(text.split("\n"), 1):
        for found in _GGA.finditer(line):
            try:
                point = _fix(found[0].strip(), number)
            except (ValueError, TypeError, AttributeError, KeyError):
                damaged += 1
                continue
            if point:
                survey.points.append(point)
            else:
                no_fix += 1
    if not survey.points:
        raise InputError(
            f"is NMEA, but has no GGA sentence with a fix ({damaged} are damaged, {no_fix} have "
            "no fix). The elevation comes from GGA: turn it on in the receiver."
        )
    survey.note(damaged, "Left out {} damaged GGA sentence(s).")
    survey.note(no_fix, "Left out {} GGA sentence(s) without a fix.")
    return survey.measure()


def _fix(text: str, line: int) -> Point | None:
    gga = pynmea2.parse(text)
    if len(gga.data) < 11:
        raise ValueError("cut short")
    if not (gga.is_valid and gga.lat and gga.lon):
        return None
    elevation = None
    if gga.altitude is not None:
        elevation = float(gga.altitude) * _ALTITUDE_UNITS[gga.altitude_units.upper()]
    return Point(line, elevation_m=elevation, position=(gga.latitude, gga.longitude))
