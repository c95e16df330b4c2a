"""Renders docs/hill.png: level sets of Π in Hill's vortex, with streamlines that stay on them.

    femcoarse pi examples/hill.toml --out out/hill
    xvfb-run -a pvpython docs/hill.py out/hill/pi.xdmf docs/hill.png
"""
import math
import os
import sys
from collections.abc import Iterator

from paraview import simple

LEVELS = [-1.2, 1.2]


def streamline(point: list[float], steps: int = 900, step: float = 0.01) -> Iterator[float]:
    """Points along the flow, by the midpoint rule."""
    def advance(start: list[float], at: list[float], time: float) -> list[float]:
        x, y, z = at
        return [s + time * rate for s, rate in zip(start, (x * z, y * z, 1 - 2 * x * x - 2 * y * y - z * z))]

    for _ in range(steps):
        point = advance(point, advance(point, point, step / 2), step)
        yield from point


view = simple.CreateRenderView(ViewSize=[640, 560], Background=[1, 1, 1], UseColorPaletteForBackground=0)
view.OrientationAxesVisibility = 0
view.UseFXAA = 1
result = simple.XDMFReader(FileNames=[os.path.abspath(sys.argv[1])])
levels = simple.Contour(Input=result, ContourBy=["POINTS", "pi"], Isosurfaces=LEVELS, ComputeScalars=1)
simple.ColorBy(simple.Show(levels, view, Specular=0.4, Ambient=0.15), ("POINTS", "pi"))
simple.GetColorTransferFunction("pi").RGBPoints = [LEVELS[0], 0.2, 0.5, 0.85, LEVELS[1], 0.95, 0.5, 0.2]
simple.Show(simple.Sphere(Radius=1, ThetaResolution=64, PhiResolution=64), view, Opacity=0.12)

for turn in range(12):
    angle = 2 * math.pi * (turn + 0.5) / 12
    line = simple.PolyLineSource(Points=list(streamline([0.35 * math.cos(angle), 0.35 * math.sin(angle), 0])))
    simple.Show(simple.Tube(Input=line, Radius=0.006), view, DiffuseColor=[0.3] * 3)

simple.Render(view)
view.CameraFocalPoint, view.CameraPosition, view.CameraViewUp = [0, 0, 0], [3.3, -1.2, 2.2], [0, 0, 1]
simple.SaveScreenshot(sys.argv[2], view, CompressionLevel=9)
