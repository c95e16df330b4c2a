"""Writes one velocity into the folder given, in every form that DataFileTests reads, with SciPy, NumPy and h5py."""
import os
import sys

import h5py
import numpy as np
from scipy.io import savemat

os.chdir(sys.argv[1])
x = np.array([0, 0.5, 1.5, 2])
y = np.array([-1, 0, 0.25, 1, 3])
z = np.array([1, 2, 4, 5, 6, 9])  # integers
X, Y, Z = np.meshgrid(x, y, z, indexing="ij")
V = np.stack([c + X + 8 * Y + 64 * Z for c in (0, 512, 1024)], axis=-1)  # exact in single precision
V[1, 2, 3, 1] = np.nan
axes = {"x": x, "y": y, "z": z}
plain = {**axes, "V": V}
first = np.moveaxis(V, -1, 0)


def hdf5(name: str, arrays: dict[str, np.ndarray], user_block: int = 0, libver: str = "earliest", **options: object) -> None:
    with h5py.File(name, "w", userblock_size=user_block, libver=libver) as file:
        for key, array in arrays.items():
            file.create_dataset(key, data=array, **options)


savemat("plain.mat", {"note": "text", "cells": np.array([[1, "a"]], dtype=object), **plain, "C": V * 1j})
savemat("packed.mat", {**axes, "V": V.astype("f4")}, do_compression=True, oned_as="column")
savemat("structure.mat", {**axes, "run": {"none": [], "note": "text", "flow": {"V": first}}}, do_compression=True)
savemat("meshgrid.mat", {key: np.swapaxes(array, 0, 1) for key, array in {"x": X, "y": Y, "z": Z, "V": V}.items()})
savemat("level4.mat", axes, format="4")

np.savez("plain.npz", **plain, C=V * 1j)
np.savez_compressed("packed.npz", **axes, V=np.asfortranarray(first.astype(">f4")))
np.savez("descending.npz", x=x[::-1].astype("f2"), y=y, z=z[::-1].astype("u1"), V=V[None, ::-1, :, ::-1])
np.savez("components.npz", **axes, u=V[..., 0].T, v=V[..., 1].T, w=V[..., 2].T)

hdf5("plain.h5", {**plain, "C": V * 1j})
hdf5("packed.h5", {**axes, "run/V": first.astype("f4")}, compression="gzip", shuffle=True, fletcher32=True)
hdf5("latest.h5", plain, libver="latest", chunks=True)
hdf5("big-endian.h5", {"x": x.astype(">f8"), "y": y.astype(">f4"), "z": z.astype(">i2"), "V": V.astype(">f8")})
hdf5("lzf.h5", plain, compression="lzf")
with h5py.File("hollow.h5", "w") as hollow:
    for key, array in axes.items():
        hollow[key] = array
    hollow.create_dataset("V", shape=(10**5, 10**5, 10**5, 3), dtype="f8", chunks=(8, 8, 8, 3))

# MATLAB's 7.3 is HDF5 behind a header of text, with every array transposed.
hdf5("v73.mat", {key: np.atleast_2d(array).T for key, array in plain.items()}, user_block=512, compression="gzip")
with open("v73.mat", "r+b") as header:
    header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")

rows = np.column_stack([Z.ravel(), X.ravel(), Y.ravel(), V.reshape(-1, 3)])
np.savetxt("table.txt", np.random.default_rng(1).permutation(rows), header="z x y u v w")

# A cube, whose shape says nothing of the order of its indices.
cube = {"x": x, "y": y[:4], "z": z[:4]}
np.savez("cube.npz", **cube, V=V[:, :4, :4], swapped=np.swapaxes(V[:, :4, :4], 0, 1))
hdf5("cube73.mat", {key: np.atleast_2d(array).T for key, array in {**cube, "V": V[:, :4, :4]}.items()}, user_block=512)
with open("cube73.mat", "r+b") as header:
    header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
