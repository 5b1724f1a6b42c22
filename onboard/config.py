"""The typed settings of one vehicle. docs/config.md explains each key."""

import dataclasses
import ipaddress
import os
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, cast, get_args

from onboard.errors import InputError
from onboard.files.own_code import OwnCode, Part, find, find_installed
from onboard.files.route import Route
from onboard.files.schema import DERIVED, build, refuse_unused, to_table, within
from onboard.files.text import MAX_SETTINGS_BYTES, read_text, read_toml
from onboard.files.vehicle import config_keys, load_vehicle_file
from onboard.gains import Gains

CONFIG_VERSION = 1
MAX_PLATOON = 32
MAX_ID = 0xFFFF
ID_MASK = 0x1FFF_FFFF
MAX_DBC_BYTES = 16 << 20
# A truck on the default brake delays may take from 0.3 to 0.7 s. With this announced, the
# clearance and the reserve of a truck that trusts the radio just cover the 0.3 s.
UNMEASURED_RESPONSE_S = 0.56

LawName = Literal["preview", "rodonyi", "lqr", "ploeg", "path", "feedback", "mpc"]
CAR_LAWS = ("feedback", "mpc")
RadarName = Literal["ars408", "esr", "acc1"]
LAWS, RADARS = get_args(LawName), get_args(RadarName)
TRUCK_LAWS = tuple(law for law in LAWS if law not in CAR_LAWS)
ChecksumName = Literal["tsc1", "xbr", "none"]
MotorName = Literal["transistor", "esc"]
RangeSensorName = Literal["ping", "tf-luna"]


@dataclass(frozen=True, kw_only=True)
class VehicleConfig:
    id: int = within(0, MAX_ID)
    kind: Literal["truck", "model-car"] = "truck"
    file: str | None = None
    mass_kg: float = within(0.1, 200_000)
    length_m: float = within(0.05, 60)
    max_decel_mps2: float = within(0.05, 10)
    brake_dead_time_s: float = within(0, 1, 0.25)
    brake_lag_s: float = within(0.01, 2, 0.45)
    brakes_measured: bool | None = None
    engine_dead_time_s: float = within(0, 1, 0.1)
    engine_lag_s: float = within(0.01, 2, 0.4)
    reference_torque_nm: float = within(100, 10_000, 2500.0)
    drag_area_m2: float = within(0, 20, 5.7)
    rolling_resistance: float = within(0, 0.05, 0.006)

    @property
    def measured(self) -> bool:
        """The brake delays are this truck's own. Where no file says, any but the defaults are."""
        if self.brakes_measured is not None:
            return self.brakes_measured
        defaults = VehicleConfig.brake_dead_time_s, VehicleConfig.brake_lag_s
        return (self.brake_dead_time_s, self.brake_lag_s) != defaults

    @property
    def announced_response_s(self) -> float:
        """How long we tell those behind that our brakes take to act."""
        response = self.brake_dead_time_s + self.brake_lag_s
        return response if self.measured else min(response, UNMEASURED_RESPONSE_S)


@dataclass(frozen=True, kw_only=True)
class PlatoonConfig:
    order: tuple[int, ...] = within(0, MAX_ID)
    time_gap_s: float = within(0, 5, 0.8)
    standstill_gap_m: float = within(0.05, 100, 3.0)
    key_file: str
    law: LawName = "preview"
    set_speed_mps: float | None = within(0, 40, None)
    max_speed_mps: float = within(1, 40, 36.0)
    limit_leader: bool = False
    cruise_switches: bool = True
    breathe_m: float = within(0, 10, 0.25)
    own_law: OwnCode | None = field(default=None, metadata=DERIVED)
    """It drives, and `law` stands by."""


@dataclass(frozen=True, kw_only=True)
class SafetyConfig:
    trust_radio: bool = False
    stranger_decel_mps2: float = within(1, 12, 8.0)
    take_over_s: float = within(1, 60, 15.0)


@dataclass(frozen=True, kw_only=True)
class RadarMapping:
    """Where a radar's objects are in the user's own DBC file."""

    dbc: str
    messages: str
    range: str
    relative_speed: str | None = None
    speed: str | None = None
    lateral: str | None = None
    azimuth: str | None = None
    azimuth_unit: Literal["deg", "rad"] | None = None
    lateral_positive: Literal["left", "right"] = "left"
    id: str | None = None
    valid: str | None = None
    valid_values: tuple[int, ...] = within(0, 2**32, (1,))
    cross_section: str | None = None
    width: str | None = None
    existence: str | None = None
    heartbeat: str | None = None
    dbc_text: str = field(default="", repr=False, metadata=DERIVED)


@dataclass(frozen=True, kw_only=True)
class CanConfig:
    interface: str = "socketcan"
    channel: str = "can0"
    options: dict[str, Any] = field(default_factory=dict)
    radar: RadarName | RadarMapping = "ars408"
    radar_interface: str | None = None
    radar_channel: str | None = None
    radar_options: dict[str, Any] = field(default_factory=dict)
    radar_sensor_id: int = within(0, 7, 0)
    radar_configure: bool = False
    radar_latency_s: float = within(0, 0.5, 0.1)
    radar_left_m: float = within(-1.5, 1.5, 0.0)
    radar_yaw_deg: float = within(-10, 10, 0.0)
    own_radar: OwnCode | None = field(default=None, metadata=DERIVED)

    @property
    def radar_has_own_bus(self) -> bool:
        return self.radar_channel not in (None, self.channel)


@dataclass(frozen=True, kw_only=True)
class J1939Config:
    address: int | None = within(0, 253, None)
    engine_address: int = within(0, 253, 0x00)
    brake_address: int = within(0, 253, 0x0B)
    tsc1_checksum: ChecksumName = "tsc1"
    xbr_checksum: ChecksumName = "xbr"
    checksum_offset: int = within(0, 0xFFFF, 0)
    tsc1_source: int | None = within(0, 253, None)
    tsc1_id: int | None = within(0x800, ID_MASK, None)
    tsc1_checksum_offset: int | None = within(0, 0xFFFF, None)
    xbr_source: int | None = within(0, 253, None)
    xbr_id: int | None = within(0x800, ID_MASK, None)
    xbr_checksum_offset: int | None = within(0, 0xFFFF, None)
    engine_request: Literal["torque", "speed"] = "torque"
    use_retarder: bool = True
    retarder_address: int | None = within(0, 253, None)
    retarder_force_n: float = within(2000, 100_000, 20_000.0)
    sources: dict[str, int] = field(default_factory=dict, metadata={"range": (0, 253)})


@dataclass(frozen=True, kw_only=True)
class RadioConfig:
    address: str = "239.255.19.39"
    port: int = within(1, 65535, 19390)
    listen_port: int | None = within(0, 65535, None)
    local_address: str | None = None
    rate_hz: float = within(2, 10, 10.0)
    added_loss: float = within(0, 1, 0.0)
    added_delay_s: float = within(0, 1, 0.0)


@dataclass(frozen=True, kw_only=True)
class GnssConfig:
    serial: str | None = None
    baud: int = within(1200, 4_000_000, 9600)
    gpsd: str | None = None
    gpsd_port: int = within(1, 65535, 2947)


@dataclass(frozen=True, kw_only=True)
class LookAheadConfig:
    file: str | None = None
    strategy: Literal["clac", "lac", "alac", "cruise"] = "clac"
    band_mps: float = within(0, 5, 1.4)
    horizon_m: float = within(2000, 10_000, 2000.0)
    start_m: float = within(-1e5, 2e6, 0.0)
    distance_unit: str | None = None
    elevation_unit: str | None = None
    grade_unit: str | None = None
    speed_unit: str | None = None
    route: Route | None = field(default=None, repr=False, metadata=DERIVED)


@dataclass(frozen=True, kw_only=True)
class CarConfig:
    """The motor's defaults follow from the Scale thesis's Table 6.2."""

    motor: MotorName = "transistor"
    brake_decel_mps2: float | None = within(0.05, 10, None)
    pulses_per_m: float = within(10, 5000, 250.0)
    battery_v: float = within(1, 30, 7.2)
    low_battery_v: float | None = within(1, 30, None)
    max_current_a: float = within(0.1, 100, 15.0)
    motor_resistance_ohm: float = within(0.01, 100, 0.165)
    volts_per_mps: float = within(0.1, 50, 2.35)
    friction_v: float = within(0, 20, 2.1)
    time_constant_s: float = within(0.02, 10, 0.78)
    speed_kp: float = within(0, 500, 10.0)  # as in the thesis
    speed_ki: float = within(0, 2000, 13.0)  # its zero cancels the motor's time constant
    gap_gain_per_s: float = within(0.05, 2, 0.5)  # a quarter of its bound at 2 Hz
    response_delay_s: float = within(0, 2, 0.0)
    max_speed_mps: float = within(0.1, 3, 1.0)
    range_sensor: RangeSensorName = "ping"
    sensor_setback_m: float = within(0, 1, 0.0)
    max_range_m: float = within(0.3, 3, 1.2)
    range_noise_m: float = within(0, 0.1, 0.01)
    rate_hz: float = within(2, 10, 2.0)


@dataclass(frozen=True, kw_only=True)
class AlarmConfig:
    """The numbers are GPIO lines, as in BCM 17 on a Pi."""

    chip: str = "/dev/gpiochip0"
    buzzer: int | None = within(0, 1023, None)
    engaged_lamp: int | None = within(0, 1023, None)
    warning_lamp: int | None = within(0, 1023, None)
    active_low: bool = False
    button: int | None = within(0, 1023, None)
    button_holds: Literal["join", "test"] = "join"

    @property
    def lines(self) -> list[int]:
        given = self.buzzer, self.engaged_lamp, self.warning_lamp, self.button
        return [line for line in given if line is not None]


@dataclass(frozen=True, kw_only=True)
class RuntimeConfig:
    priority: int = within(0, 99, 49)  # just below the kernel's interrupt threads
    cpu: int | None = within(0, 1023, None)
    lock_memory: bool = True
    record_budget_bytes: int = within(10_000_000, 10**13, 2_000_000_000)


@dataclass(frozen=True, kw_only=True)
class Config:
    version: int = within(1, CONFIG_VERSION, CONFIG_VERSION)
    vehicle: VehicleConfig
    platoon: PlatoonConfig
    safety: SafetyConfig = field(default_factory=SafetyConfig)
    gains: Gains = field(default_factory=Gains)
    can: CanConfig = field(default_factory=CanConfig)
    j1939: J1939Config = field(default_factory=J1939Config)
    radio: RadioConfig = field(default_factory=RadioConfig)
    gnss: GnssConfig = field(default_factory=GnssConfig)
    look_ahead: LookAheadConfig = field(default_factory=LookAheadConfig)
    car: CarConfig = field(default_factory=CarConfig)
    alarm: AlarmConfig = field(default_factory=AlarmConfig)
    runtime: RuntimeConfig = field(default_factory=RuntimeConfig)
    key: bytes = field(default=b"", repr=False, metadata=DERIVED)
    source: str = field(default="config", compare=False, metadata=DERIVED)


NOT_FOR = {
    "truck": "car.* radio.added_* gains.mpc",
    "model-car": "vehicle.brake* vehicle.engine_* vehicle.reference_torque_nm vehicle.drag_area_m2 "
    "vehicle.rolling_resistance platoon.limit_leader platoon.cruise_switches platoon.breathe_m "
    "safety.trust_radio safety.stranger_decel_mps2 can.radar can.radar_sensor_id "
    "can.radar_configure can.radar_latency_s can.radar_left_m can.radar_yaw_deg j1939.* gnss.* "
    "look_ahead.* gains.preview gains.ploeg gains.path gains.rodonyi gains.lqr gains.own",
}
"""The keys that would have no effect on that kind of vehicle."""


def load_config(path: str | os.PathLike[str]) -> Config:
    """Read and check a vehicle's TOML file, and the files that it names."""
    path = Path(path)
    table = read_toml(path)
    try:
        config = parse_config(table, path.parent)
        key = read_key(path.parent / config.platoon.key_file)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return dataclasses.replace(config, key=key, source=str(path))


def parse_config(table: dict[str, Any], folder: Path) -> Config:
    """Checked settings, without the key."""
    table = _with_vehicle_file(table, folder)
    table, law = take_installed(table, "platoon", "law")
    table, radar = take_installed(table, "can", "radar")
    config = choose(build(Config, table), law, radar)
    refuse_unused(config, NOT_FOR[config.vehicle.kind], config.vehicle.kind)
    if config.vehicle.brakes_measured:
        _check_measured(table)
    config = _for_truck(config) if config.vehicle.kind == "truck" else _for_car(config)
    check_order(config.platoon.order, "[platoon] order")
    if config.vehicle.id not in config.platoon.order:
        raise InputError(
            f"[platoon] order = {list(config.platoon.order)} lacks this vehicle's id, "
            f"{config.vehicle.id}. Add it, or change [vehicle] id."
        )
    _check_radio(config.radio)
    if len(set(config.alarm.lines)) < len(config.alarm.lines):
        raise InputError("[alarm] names a line twice. Give each part its own.")
    if config.gnss.serial and config.gnss.gpsd:
        raise InputError("[gnss] has both serial and gpsd. Keep one.")
    if config.look_ahead.file is not None:
        config = dataclasses.replace(config, look_ahead=with_route(config.look_ahead, folder))
    if isinstance(config.can.radar, RadarMapping):
        mapping = _with_dbc(config.can.radar, folder)
        config = dataclasses.replace(config, can=dataclasses.replace(config.can, radar=mapping))
    return config


def choose(config: Config, law: Any = None, radar: Any = None) -> Config:
    """With that law and radar: each a name, FILE.py:CLASS, a class or an `OwnCode`."""
    platoon, bus = config.platoon, config.can
    if isinstance(law, str) and (name := law.lower()) in LAWS:
        if (name in CAR_LAWS) != (config.vehicle.kind != "truck"):
            raise InputError(f"the law {name} is not for a {config.vehicle.kind}.")
        platoon = dataclasses.replace(platoon, law=cast(LawName, name), own_law=None)
    elif law is not None:
        platoon = dataclasses.replace(platoon, own_law=find("law", law, LAWS))
    if isinstance(radar, str) and (name := radar.lower()) in RADARS:
        bus = dataclasses.replace(bus, radar=cast(RadarName, name), own_radar=None)
    elif radar is not None:
        bus = dataclasses.replace(bus, own_radar=find("radar", radar, RADARS))
    if config.vehicle.kind != "truck" and (platoon.own_law or bus != config.can):
        raise InputError("a law or a radar of your own is for trucks.")
    return dataclasses.replace(config, platoon=platoon, can=bus)


def take_installed(
    table: dict[str, Any], section: str, part: Part
) -> tuple[dict[str, Any], OwnCode | None]:
    """The table without that key, if it names no built-in choice, and what it then names."""
    built_in = LAWS if part == "law" else RADARS
    for name, keys in table.items():
        for key, value in keys.items() if type(keys) is dict else ():
            ours = (name.strip().lower(), key.strip().lower()) == (section, part)
            if ours and isinstance(value, str) and value.strip().lower() not in built_in:
                try:
                    code = find_installed(part, value, built_in)
                except InputError as error:
                    raise InputError(f"[{section}] {error}") from None
                return table | {name: {k: v for k, v in keys.items() if k != key}}, code
    return table, None


def check_order(order: tuple[int, ...], name: str) -> None:
    if not 0 < len(order) <= MAX_PLATOON:
        raise InputError(f"{name} has {len(order)} vehicles. It takes 1 to {MAX_PLATOON}.")
    if len(set(order)) < len(order):
        raise InputError(f"{name} = {list(order)} names a vehicle twice. Give each its own id.")


def read_key(path: Path) -> bytes:
    try:
        digits = "".join(read_text(path, MAX_SETTINGS_BYTES).split())
    except InputError as error:
        raise InputError(f"[platoon] key_file: {error} `onboard init` makes a key.") from None
    if not re.fullmatch("[0-9a-fA-F]{64}", digits):
        found = f"{len(digits)} characters" if len(digits) != 64 else "other characters"
        raise InputError(f"[platoon] key_file: {path} must hold 64 hex digits, and has {found}.")
    return bytes.fromhex(digits)


def ensure_key(path: Path, new: bytes | None = None) -> bytes:
    """The key in that file, which is made first if there is none."""
    try:
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(mode=0o600)
            path.write_text((new or secrets.token_bytes(32)).hex() + "\n")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
    return read_key(path)


def with_route(settings: LookAheadConfig, folder: Path) -> LookAheadConfig:
    from onboard.files.routes import load_route  # only a route needs numpy

    units = {key: value for key, value in vars(settings).items() if key.endswith("_unit")}
    try:
        return dataclasses.replace(settings, route=load_route(folder / str(settings.file), **units))
    except InputError as error:
        raise InputError(f"[look_ahead] file: {error}") from None


def check_car_gap(gap_m: float, car: CarConfig, name: str) -> None:
    if gap_m > 0.85 * car.max_range_m:
        raise InputError(
            f"{name} = {gap_m:g} is too near or beyond the ultrasonic or laser sensor's range of "
            f"{car.max_range_m:g} m. Choose at most {0.85 * car.max_range_m:g}."
        )


def _with_vehicle_file(table: dict[str, Any], folder: Path) -> dict[str, Any]:
    """With the figures of the file that `[vehicle]` names. The config's own keys win."""

    def written(section: str) -> tuple[str, dict[str, Any]]:
        name = next((name for name in table if name.strip().lower() == section), section)
        keys = table.get(name)
        return name, {k.strip().lower(): v for k, v in keys.items()} if type(keys) is dict else {}

    if not isinstance(path := written("vehicle")[1].get("file"), str):
        return table
    try:
        file = load_vehicle_file(folder / path)
    except InputError as error:
        raise InputError(f"[vehicle] file: {error}") from None
    for section, figures in (("vehicle", config_keys(file)), ("car", to_table(file.car))):
        name, own = written(section)
        if figures and type(keys := table.get(name, {})) is dict:
            table = table | {name: {k: v for k, v in figures.items() if k not in own} | keys}
    return table


def _check_measured(table: dict[str, Any]) -> None:
    """The truck behind would count on default delays that nobody has measured."""
    vehicle = next(keys for name, keys in table.items() if name.strip().lower() == "vehicle")
    missing = {"brake_dead_time_s", "brake_lag_s"} - {key.strip().lower() for key in vehicle}
    if missing:
        raise InputError(
            f"[vehicle] brakes_measured = true needs {' and '.join(sorted(missing))}. "
            "`onboard identify` measures them."
        )


def _for_truck(config: Config) -> Config:
    if (mass := config.vehicle.mass_kg) < 1000:
        raise InputError(f"[vehicle] mass_kg = {mass:g} is too light for a truck. Is it in tonnes?")
    if (decel := config.vehicle.max_decel_mps2) < 0.5:
        raise InputError(f"[vehicle] max_decel_mps2 = {decel:g}: a truck's is from 0.5 to 10.")
    if (law := config.platoon.law) in CAR_LAWS:
        raise InputError(f'[platoon] law = "{law}" is for model cars.')
    if config.can.radar_configure and config.can.radar != "ars408":
        raise InputError('[can] radar_configure = true is only for radar = "ars408".')
    if config.j1939.retarder_address is not None and not config.j1939.use_retarder:
        raise InputError("[j1939] retarder_address needs use_retarder = true.")
    return config


def _for_car(config: Config) -> Config:
    platoon = config.platoon
    if config.can.radar_interface == "onboard-tf-luna" and config.car.range_sensor != "tf-luna":
        raise InputError('[can] radar_interface needs [car] range_sensor = "tf-luna".')
    if config.car.brake_decel_mps2 is not None and config.car.motor != "esc":
        raise InputError('[car] brake_decel_mps2 needs motor = "esc". A transistor cannot brake.')
    if config.alarm.button_holds == "test":
        raise InputError('[alarm] button_holds = "test" is for trucks.')
    check_car_gap(platoon.standstill_gap_m, config.car, "[platoon] standstill_gap_m")
    if platoon.law == PlatoonConfig.law:
        return dataclasses.replace(config, platoon=dataclasses.replace(platoon, law="feedback"))
    if platoon.law not in CAR_LAWS:
        raise InputError(f'[platoon] law = "{platoon.law}" is for trucks. Choose feedback or mpc.')
    return config


def _check_radio(radio: RadioConfig) -> None:
    for key, address in (("address", radio.address), ("local_address", radio.local_address)):
        try:
            if address is not None:
                ipaddress.IPv4Address(address)
        except ValueError:
            raise InputError(f'[radio] {key} = "{address}" is not an IPv4 address.') from None


def _with_dbc(mapping: RadarMapping, folder: Path) -> RadarMapping:
    if (mapping.speed is None) == (mapping.relative_speed is None):
        raise InputError("[can.radar] needs relative_speed or speed, and not both.")
    if mapping.lateral and mapping.azimuth:
        raise InputError("[can.radar] has both lateral and azimuth. Keep one.")
    try:
        return dataclasses.replace(mapping, dbc_text=read_text(folder / mapping.dbc, MAX_DBC_BYTES))
    except InputError as error:
        raise InputError(f"[can.radar] dbc: {error}") from None
