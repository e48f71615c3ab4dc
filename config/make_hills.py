"""Writes the invented terrain of the example `hill-farm`: a plain, with Gaussian hills on it."""

from pathlib import Path

import numpy as np

START = (500_000, 6_150_000)  # in EPSG:32630, on its central meridian, where grid north is true
CELL_M = 40
EAST = np.arange(-800, 2401, CELL_M)  # the cells' centres, in metres from the start
NORTH = np.arange(1800, -1001, -CELL_M)
PLAIN_M = 206
# East and north of the start, height, half length, half width, and the length's bearing.
HILLS = [
    (640, 480, 105, 760, 210, 15),  # the ridge
    (780, 980, 35, 240, 200, 60),
    (660, 430, -42, 260, 130, 100),  # a saddle in it
    (1040, 350, -28, 650, 170, 10),  # the glen behind it
    (1560, 760, 70, 380, 260, 140),
    (1420, -120, 55, 330, 220, 70),
    (-260, 1050, 60, 420, 260, 50),
    (150, -520, 45, 380, 200, 110),
    (2100, 200, 80, 600, 260, 170),
    (1150, 1500, 50, 400, 220, 80),
]


def heights():
    x, y = np.meshgrid(EAST, NORTH)
    # The hills are bent a little, so that they look less like ellipses.
    bent_x = x + 45 * np.sin(y / 150) + 18 * np.sin((x + y) / 80)
    bent_y = y + 45 * np.sin(x / 170) + 18 * np.sin((x - y) / 95)
    ground = np.full(x.shape, float(PLAIN_M))
    for east, north, height, length, width, bearing in HILLS:
        turned = (bent_y - north + 1j * (bent_x - east)) * np.exp(-1j * np.radians(bearing))
        ground += height * np.exp(-((turned.real / length) ** 2) - (turned.imag / width) ** 2)
    return ground


if __name__ == "__main__":
    header = (
        f"ncols {len(EAST)}\nnrows {len(NORTH)}\nxllcenter {START[0] + EAST[0]}\n"
        f"yllcenter {START[1] + NORTH[-1]}\ncellsize {CELL_M}"
    )
    path = Path(__file__).parent / "scenarios" / "hill-farm-terrain.asc"
    np.savetxt(path, heights(), fmt="%.1f", header=header, comments="")
