"""Figures of a stretch of one truck's drive."""

from itertools import groupby, pairwise

from tests.contract.truck import Sample


class Trace(list[Sample]):
    @property
    def min_gap_m(self) -> float:
        return min(sample.gap_m for sample in self)

    @property
    def peak_decel_mps2(self) -> float:
        return -min(sample.accel_mps2 for sample in self)

    @property
    def peak_demand_jerk_mps3(self) -> float:
        """Over a tenth of a second, and leaving out what the guard asks for."""
        return max(
            abs(b.status.demand_mps2 - a.status.demand_mps2) / (b.t - a.t)
            for a, b in zip(self, self[10:], strict=False)
            if not (a.status.envelope_acting or b.status.envelope_acting)
        )

    @property
    def modes(self) -> list[str]:
        return [mode for mode, _ in groupby(sample.mode for sample in self)]

    @property
    def brake_applications(self) -> int:
        return sum(on for on, _ in groupby(sample.xbr_mps2 is not None for sample in self))

    @property
    def demands_anything(self) -> bool:
        return any(s.torque_percent is not None or s.xbr_mps2 is not None for s in self)

    @property
    def roll_back_m(self) -> float:
        return sum(max(0.0, a.front_m - b.front_m) for a, b in pairwise(self))

    @property
    def travel_m(self) -> float:
        return sum(abs(a.front_m - b.front_m) for a, b in pairwise(self))

    def swing(self, field: str) -> float:
        values = [getattr(sample, field) for sample in self]
        return max(values) - min(values)
