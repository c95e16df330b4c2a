"""For each STEM, writes what ParaView's three XDMF readers find in STEM.xdmf to STEM.json."""
import json
import sys

from paraview import simple

ARRAYS = ["particular", "mode_0", "residual_particular", "residual_mode_0"]
COARSE_ARRAYS = ["phase_1_abs", "amplitude_1"]
OWN_ARRAYS = ["u", "a/b <Π>"]


def shown_points(grid):
    if not grid.IsA("vtkUnstructuredGrid"):
        return range(grid.GetNumberOfPoints())
    corners = grid.GetCells().GetConnectivityArray()
    return sorted({corners.GetValue(corner) for corner in range(corners.GetNumberOfValues())})


def rows(reader, names):
    reader.UpdatePipelineInformation()
    for time in list(reader.TimestepValues or [0]):
        reader.UpdatePipeline(time)
        # Not servermanager.Fetch, which in ParaView 5.11 gives a rectilinear grid its X coordinates on every axis.
        grid = reader.GetClientSideObject().GetOutputDataObject(0)
        while grid.IsA("vtkMultiBlockDataSet"):
            grid = grid.GetBlock(0)
        arrays = [grid.GetPointData().GetArray(name) for name in names]
        for point in shown_points(grid):
            yield [array.GetValue(point) for array in arrays] + [*grid.GetPoint(point), time]


for stem in (argument for argument in sys.argv[1:] if argument != "--coarse"):
    path = stem + ".xdmf"
    readers = [simple.XDMFReader(FileNames=[path]), simple.Xdmf3ReaderS(FileName=[path]), simple.Xdmf3ReaderT(FileName=[path])]
    names = COARSE_ARRAYS if "--coarse" in sys.argv else OWN_ARRAYS if stem.endswith("own") else ARRAYS
    with open(stem + ".json", "w") as output:
        json.dump([list(rows(reader, names)) for reader in readers], output)
