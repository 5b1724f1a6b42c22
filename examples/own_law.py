"""Compares a law of your own with Ploeg's, and plots both.

python examples/own_law.py gaps.png
"""

import sys

import matplotlib.pyplot as plt

import onboard
from onboard import Following, Law


class Mine(Law):
    def demand(self, f: Following) -> float:
        return 0.2 * f.error_m + 0.7 * f.error_rate_mps + f.ahead_demand_mps2


if __name__ == "__main__":
    for name, law in (("mine", Mine), ("ploeg", "ploeg")):
        run = onboard.simulate("cut-in", law=law, seed=1)
        print(f"{name}: {run.score['rms_error_m']:.2f} m RMS, {run.score['contacts']} contacts")
        plt.plot(run.series[2]["time_s"], run.series[2]["gap_m"], label=name)
    plt.gca().set(xlabel="time, s", ylabel="the second truck's gap, m")
    plt.legend()
    plt.savefig(sys.argv[1])
