"""The decentralised P law, equation (7.8) of the Scale thesis."""

from onboard.numeric import clip

CLOSING_MPS, OPENING_MPS = 0.1, 0.3  # the most beyond, and below, the speed ahead


def feedback(error_m: float, lead_speed: float, gain_per_s: float) -> float:
    return max(lead_speed + clip(gain_per_s * error_m, -OPENING_MPS, CLOSING_MPS), 0.0)
