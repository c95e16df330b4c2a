"""For each STEM, writes the point arrays, places and cell sizes that ParaView's three XDMF readers find in STEM.xdmf to STEM.json."""
import json
import math
import sys

from paraview import simple


def contents(reader):
    sizes = simple.CellSize(Input=reader)
    sizes.UpdatePipeline()
    grid = sizes.GetClientSideObject().GetOutputDataObject(0)
    while grid is not None and grid.IsA("vtkMultiBlockDataSet"):
        grid = grid.GetBlock(0) if grid.GetNumberOfBlocks() else None
    if grid is None or grid.GetNumberOfPoints() == 0:
        return {}
    points, data = range(grid.GetNumberOfPoints()), grid.GetPointData()
    found = {data.GetArrayName(k): [data.GetArray(k).GetValue(p) for p in points] for k in range(data.GetNumberOfArrays())}
    found.update({name: [grid.GetPoint(p)[axis] for p in points] for axis, name in enumerate("XYZ")})
    found["sizes"] = [sum(grid.GetCellData().GetArray(name).GetValue(c) for c in range(grid.GetNumberOfCells())) for name in ["Length", "Area", "Volume"]]
    return {name: [None if math.isnan(value) else value for value in values] for name, values in found.items()}


for stem in sys.argv[1:]:
    path = stem + ".xdmf"
    readers = [simple.XDMFReader(FileNames=[path]), simple.Xdmf3ReaderS(FileName=[path]), simple.Xdmf3ReaderT(FileName=[path])]
    with open(stem + ".json", "w") as output:
        json.dump([contents(reader) for reader in readers], output)
