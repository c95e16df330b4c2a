"""Renders docs/lorenz.png: two level sets of the lowest odd Lorenz mode, which thread the eyes of the attractor.

    femcoarse pi lorenz --cells 32 --degree 2 --out out/lorenz
    xvfb-run -a pvpython docs/lorenz.py out/lorenz/pi.xdmf docs/lorenz.png
"""
import os
import sys
from collections.abc import Iterator

from paraview import simple

FIELD = "mode_2"
LEVELS = [-0.8, 0.8]


def trajectory(steps: int = 9000, step: float = 0.004) -> Iterator[float]:
    """Points on the attractor, by the midpoint rule."""
    def advance(start: list[float], at: list[float], time: float) -> list[float]:
        x, y, z = at
        return [s + time * rate for s, rate in zip(start, (10 * (y - x), 25 * x - y - x * z, x * y - 8 / 3 * z))]

    point = [-5.8, -9.2, 14.0]
    for _ in range(steps):
        point = advance(point, advance(point, point, step / 2), step)
        yield from point


view = simple.CreateRenderView(ViewSize=[800, 640], Background=[1, 1, 1], UseColorPaletteForBackground=0, OrientationAxesVisibility=0, UseFXAA=1)
result = simple.XDMFReader(FileNames=[os.path.abspath(sys.argv[1])])
simple.Show(result, view, Representation="Outline", AmbientColor=[0.6] * 3, DiffuseColor=[0.6] * 3)

levels = simple.Contour(Input=result, ContourBy=["POINTS", FIELD], Isosurfaces=LEVELS, ComputeScalars=1)
shown = simple.Show(levels, view, Specular=0.4, Ambient=0.15)
simple.ColorBy(shown, ("POINTS", FIELD))
simple.GetColorTransferFunction(FIELD).RGBPoints = [LEVELS[0], 0.2, 0.5, 0.85, LEVELS[1], 0.95, 0.5, 0.2]

orbit = simple.Tube(Input=simple.PolyLineSource(Points=list(trajectory())), Radius=0.08)
simple.Show(orbit, view, DiffuseColor=[0.35] * 3)

simple.Render(view)
view.CameraFocalPoint, view.CameraPosition, view.CameraViewUp = [0, 0, 21], [108, -72, 50], [0, 0, 1]
simple.SaveScreenshot(sys.argv[2], view, CompressionLevel=9)
