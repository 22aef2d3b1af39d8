"""Where the electrodes of the 10-10 system lie on a drawing of the head."""

import math
import re

# From front to back, in tenths of the way from the bridge of the nose to the back of the skull.
_ROWS = {"Fp": 1, "AF": 2, "F": 3, "FC": 4, "FT": 4, "C": 5, "T": 5, "CP": 6, "TP": 6, "P": 7, "PO": 8, "O": 9}
_RING_RADIUS = 0.8  # of the ring from Fpz through T7 to Oz
_STEPS_TO_RING = 4  # as from Cz through C1, C3 and C5 to T7


def scalp_position(site: str) -> tuple[float, float] | None:
    """A site's x and y on a head of radius 1, seen from above with the nose up. None if the name is not a site."""
    match = re.fullmatch(r"(?P<row>[A-Z][A-Zp]?)(?P<number>z|\d\d?)", site)
    if not match or match["row"] not in _ROWS:
        return None
    row = _ROWS[match["row"]]
    number = 0 if match["number"] == "z" else int(match["number"])
    side = -1 if number % 2 else 1  # odd numbers are on the left

    # How far the site is from the midline (0) towards the ring (1). Fp1, Fp2, O1 and O2 are on the ring.
    is_end_row = match["row"] in ("Fp", "O")
    outwards = min(number, 1) if is_end_row else math.ceil(number / 2) / _STEPS_TO_RING

    # The row is a parabola from its place on the midline to its place on the ring.
    midline_y = 1 - 0.2 * row
    angle = math.pi * row / 10
    ring_x = _RING_RADIUS * math.sin(angle)
    ring_y = _RING_RADIUS * math.cos(angle)
    return side * outwards * ring_x, midline_y + (ring_y - midline_y) * outwards**2
