"""For each STEM, writes what h5py finds in STEM.h5 to STEM.json, by the layout in docs/formats.md."""
import json
import sys

import h5py
import numpy as np

ARRAYS = ["fields/particular", "fields/mode_0", "residuals/particular", "residuals/mode_0"]

for stem in sys.argv[1:]:
    with h5py.File(stem + ".h5") as result:
        variables = list(result["problem/variables"].asstr())
        assert variables == [f"x{k}" for k in range(len(variables))]
        assert result["problem/equations"].asstr()[0] == "σ + 0"
        assert (result.attrs["format"], result.attrs["format_version"]) == ("FemCoarse Pi", 1)
        assert result["coefficients/mode_0"].shape == tuple(result["problem/cells"][:][::-1] + result["problem"].attrs["degree"])

        axes = [result[f"coordinates/axis_{k}"][:] for k in range(len(variables))]
        coordinates = np.meshgrid(*axes[::-1], indexing="ij")[::-1]
        arrays = [result[name] for name in ARRAYS]
        if len(axes) > 3:
            arrays = [np.stack(list(slices.values())).reshape(coordinates[0].shape) for slices in arrays]
        table = np.stack([*arrays, *coordinates], axis=-1).reshape(-1, len(ARRAYS) + len(axes))
    with open(stem + ".json", "w") as output:
        json.dump([table.tolist()], output)
