"""Renders docs/phase.png: the Lorenz attractor, coloured by its phase.

    femcoarse find lorenz --out out/lorenz
    xvfb-run -a pvpython docs/phase.py out/lorenz/pi.xdmf docs/phase.png
"""
import math
import os
import sys
from collections.abc import Iterator

from paraview import simple


def trajectory(steps: int = 30000, step: float = 0.004) -> Iterator[float]:
    """Points on the attractor, by the midpoint rule."""
    def advance(start: list[float], at: list[float], time: float) -> list[float]:
        x, y, z = at
        return [s + time * rate for s, rate in zip(start, (10 * (y - x), 25 * x - y - x * z, x * y - 8 / 3 * z))]

    point = [-5.8, -9.2, 14.0]
    for _ in range(steps):
        point = advance(point, advance(point, point, step / 2), step)
        yield from point


view = simple.CreateRenderView(ViewSize=[720, 520], Background=[1, 1, 1], UseColorPaletteForBackground=0)
view.OrientationAxesVisibility = 0
view.UseFXAA = 1
result = simple.XDMFReader(FileNames=[os.path.abspath(sys.argv[1])])
orbit = simple.ResampleWithDataset(SourceDataArrays=result, DestinationMesh=simple.PolyLineSource(Points=list(trajectory())))

# The argument jumps by a turn, so the colours are made from the real and imaginary parts.
channels = ", ".join(
    f"0.55 + 0.39 * numpy.cos(numpy.arctan2(phase_1_im, phase_1_re) - {2 * math.pi * third / 3})" for third in range(3))
coloured = simple.PythonCalculator(Input=orbit, Expression=f"make_vector({channels})", ArrayName="colour")
simple.Show(coloured, view, LineWidth=1.5, ColorArrayName=["POINTS", "colour"], MapScalars=0)

simple.Render(view)
view.CameraFocalPoint, view.CameraPosition, view.CameraViewUp = [0, 0, 22], [52, -62, 22], [0, 0, 1]
simple.SaveScreenshot(sys.argv[2], view, CompressionLevel=9)
