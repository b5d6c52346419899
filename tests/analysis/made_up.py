"""Writes result files with h5py, for contents that embedmap cannot be made to produce at will."""

import json

import h5py
import numpy as np

VERDICTS = "not_markov not_embeddable embeddable boundary undecided not_computed"
REASONS = "none zero_entry singular negative_determinant unpaired_eigenvalue negative_rate"


def write_sweep(path, axes, count, *, sets=None, chunks=True, attributes=None, **fields):
    """`axes` maps names to LO:HI:N. Fields that are not given follow from `count`.

    `sets` maps ids to runs (first, step, length). By default id n is the windings 0 to n - 1.
    """
    count = np.asarray(count, np.uint16)
    fields = {
        "verdict": np.where(count > 0, 2, 1),
        "count": count,
        "count_max": count,
        "margin": np.where(count > 0, 1, -1),
        "reason": np.where(count > 0, 0, 5),
        "flags": np.zeros_like(count),
        "branch_set": count,
        **fields,
    }
    types = {"count": "u2", "count_max": "u2", "margin": "f4", "branch_set": "u4"}
    with h5py.File(path, "w") as file:
        file.attrs.update(format_version=1, kind="sweep", complete=1, family="made-up")
        file.attrs.update({"fixed_parameters": json.dumps({}), **(attributes or {})})
        for name, spec in axes.items():
            low, high, length = spec.split(":")
            file[name] = np.linspace(float(low), float(high), int(length))
            file[name].make_scale(name)
            file[name].attrs["spec"] = spec
        for name, values in fields.items():
            values = np.asarray(values, types.get(name, "u1"))
            file.create_dataset(name, data=values, chunks=chunks, compression=1)
            for dimension, axis in zip(file[name].dims, axes, strict=True):
                dimension.attach_scale(file[axis])
        file["verdict"].attrs.update(flag_values=[0, 1, 2, 3, 4, 255], flag_meanings=VERDICTS)
        file["reason"].attrs.update(flag_values=range(6), flag_meanings=REASONS)
        _write_sets(file, sets or {n: [([0], 1, n)] for n in np.unique(count).tolist()})
    return path


def _write_sets(file, sets):
    runs = [(key, *run) for key, runs in sorted({0: [([0], 1, 0)], **sets}.items()) for run in runs]
    ids, firsts, steps, lengths = zip(*runs, strict=True)
    slots = [len(first) for first in firsts]
    padded = [first + [0] * (max(slots) - len(first)) for first in firsts]
    file["branch_sets/set"] = np.array(ids, "u4")
    for name, values in {"slots": slots, "first": padded, "step": steps, "length": lengths}.items():
        file[f"branch_sets/{name}"] = np.array(values, "i4")
