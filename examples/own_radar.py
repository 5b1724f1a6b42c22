"""A radar of your own. This one reads the objects of an ARS408, so the simulator can feed it.

onboard sim cut-in --radar examples/own_radar.py:MyRadar
"""

from onboard import Radar, Scan, Target
from onboard.vehicle.canid import standard

HEADER, OBJECT = 0x60A, 0x60B


class MyRadar(Radar):
    cycle_s, keeps_ids = 0.072, True
    filters = (standard(HEADER), standard(OBJECT))
    scan, count = None, 0

    def on_frame(self, t, message):
        if message.arbitration_id == HEADER:
            self.scan, self.count = Scan(t), message.data[0]
        elif self.scan is not None:
            bits = int.from_bytes(message.data, "big")
            ahead, left = (bits >> 43 & 0x1FFF) * 0.2 - 500, (bits >> 32 & 0x7FF) * 0.2 - 204.6
            rate = (bits >> 22 & 0x3FF) * 0.25 - 128
            self.scan.targets.append(Target(message.data[0], ahead, rate, left))
        return True

    def poll(self, t):
        if self.scan is None or len(self.scan.targets) < self.count:
            return None
        scan, self.scan = self.scan, None
        return scan
