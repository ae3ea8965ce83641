"""The CSR arrays as numpy's .npz. `scipy.sparse.load_npz` gets the matrix from it."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from ...infra_specs.errors import InputError
from ..matrix.model import Model
from ..matrix.names import column_names
from .archive import pack, reporting_damage, unpack
from .bare import bare_model
from .kinds import MODEL_FORMAT, require_format


def npz_bytes(model: Model, mark: str) -> bytes:
    return pack(MODEL_FORMAT, npz_arrays(model, mark))


def npz_arrays(model: Model, mark: str) -> dict[str, ArrayLike]:
    return {
        "comment": mark,
        "name": model.name,
        # These two are for load_npz.
        "format": b"csr",
        "_is_array": True,
        "shape": model.matrix.shape,
        "data": model.matrix.data,
        "indices": model.matrix.indices.astype(np.int32),
        "indptr": model.matrix.indptr.astype(np.int32),
        "row_lower": model.row_lower,
        "row_upper": model.row_upper,
        "column_lower": model.column_lower,
        "column_upper": model.column_upper,
        "cost": model.cost,
        "integer": model.integer,
        "column_names": np.array([name.encode() for name in column_names(model)], np.bytes_),
        "objective_sign": float(model.objective_sign),
        "objective_offset": float(model.objective_offset),
    }


def model_from_npz(content: bytes, path: Path) -> Model:
    with reporting_damage(path):
        found, arrays = unpack(content, path)
        if found.startswith("railmilp-companion/"):
            raise InputError(f"{path}: is a companion file; name the model that it stands beside")
        require_format(found, MODEL_FORMAT, path)
        return bare_model(
            path,
            name=str(arrays["name"]),
            matrix=csr_array((arrays["data"], arrays["indices"], arrays["indptr"]), tuple(arrays["shape"])),
            rows=(arrays["row_lower"], arrays["row_upper"]),
            columns=(arrays["column_lower"], arrays["column_upper"]),
            cost=arrays["cost"],
            integer=arrays["integer"],
            names=[str(name, "utf-8") for name in arrays["column_names"].tolist()],
            sign=float(arrays["objective_sign"]),
            offset=float(arrays["objective_offset"]),
        )
