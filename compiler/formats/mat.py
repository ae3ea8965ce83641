"""The paper's form (1), as MATLAB's `intlinprog(f, intcon, A, b, Aeq, beq, lb, ub)` takes it."""

import io
import re
import zlib
from pathlib import Path
from typing import Any, cast

import numpy as np
from scipy.sparse import csr_array, vstack

from ...infra_specs.errors import InputError
from ..matrix.model import Model
from ..matrix.names import column_names
from .archive import reporting_damage
from .bare import bare_model
from .kinds import MODEL_FORMAT, require_format
from .sides import Reshaped, one_sided, reshaped, restored
from .text import senses

_TEXT_BYTES = 116
_HEADER = re.compile(rb"MATLAB 5\.0 MAT-file, (railmilp-model/\d+), crc32 ([0-9a-f]{8}), ")


def mat_bytes(model: Model, mark: str) -> bytes:
    from scipy.io import savemat

    rows, model = reshaped(model), one_sided(model)
    sense, side = senses(model)
    unequal, equal = np.flatnonzero(sense != 2), np.flatnonzero(sense == 2)
    sign = np.where(sense[unequal] == 0, -1.0, 1.0)
    turned = model.matrix[unequal]
    turned.data = turned.data * np.repeat(sign, np.diff(turned.indptr))
    vectors = {
        "f": model.cost,
        "intcon": np.flatnonzero(model.integer) + 1,
        "b": sign * side[unequal],
        "beq": side[equal],
        "lb": model.column_lower,
        "ub": model.column_upper,
        # Where each row stands in the model, counted from 1; negative for a ≥ row that was turned round.
        "A_rows": sign * (unequal + 1),
        "Aeq_rows": equal + 1,
    }
    variables = {
        "A": turned.tocsc(),
        "Aeq": model.matrix[equal].tocsc(),
        **{key: vector.reshape(-1, 1) + 0.0 for key, vector in vectors.items()},
        "column_names": np.array(column_names(model), np.str_),
        "objective_sign": float(model.objective_sign),
        "objective_offset": float(model.objective_offset),
    }
    if rows is not None:
        variables["ranged_rows"] = rows.ranged.reshape(-1, 1) + 1.0
        variables["Afree_rows"] = rows.free.reshape(-1, 1) + 1.0
        variables["Afree"] = rows.free_matrix.tocsc()
    buffer: Any = io.BytesIO()  # scipy's type stubs know only of paths.
    savemat(buffer, variables)
    body: memoryview = buffer.getbuffer()[_TEXT_BYTES:]
    # This takes the place of scipy's text, which holds the time.
    text = f"MATLAB 5.0 MAT-file, {MODEL_FORMAT}, crc32 {zlib.crc32(body):08x}, {mark}"
    return text.encode().ljust(_TEXT_BYTES)[:_TEXT_BYTES] + body


def model_from_mat(content: bytes, path: Path) -> Model:
    from scipy.io import loadmat

    header = _HEADER.match(content)
    if header is None:
        raise InputError(f"{path}: is a MATLAB file that railmilp did not write; save the model as MPS or LP")
    require_format(header[1].decode(), MODEL_FORMAT, path)
    # The format has no check of its own, and loadmat can crash on damage.
    if zlib.crc32(memoryview(content)[_TEXT_BYTES:]) != int(header[2], 16):
        raise InputError(f"{path}: is damaged or cut off (its checksum is wrong)")
    with reporting_damage(path):
        variables = loadmat(cast(Any, io.BytesIO(content)))
        places = np.append(variables["A_rows"], variables["Aeq_rows"])
        order, sign = np.argsort(np.abs(places)), np.sign(places)
        side = sign * np.append(variables["b"], variables["beq"])
        equal = np.arange(len(places)) >= variables["b"].size
        stacked = csr_array(vstack([variables["A"], variables["Aeq"]]))
        stacked.data = stacked.data * np.repeat(sign, np.diff(stacked.indptr))
        model = bare_model(
            path,
            name=path.name.partition(".")[0],
            matrix=stacked[order],
            rows=(
                np.where(equal | (sign < 0), side, -np.inf)[order],
                np.where(sign > 0, side, np.inf)[order],
            ),
            columns=(variables["lb"], variables["ub"]),
            cost=variables["f"],
            integer=np.isin(np.arange(stacked.shape[1]) + 1, variables["intcon"]),
            names=[name.rstrip() for name in variables["column_names"].tolist()],
            sign=variables["objective_sign"].item(),
            offset=variables["objective_offset"].item(),
        )
        if "Afree" not in variables:
            return model
        ranged, free = (variables[key].ravel().astype(np.int64) - 1 for key in ("ranged_rows", "Afree_rows"))
        return restored(model, Reshaped(ranged, free, csr_array(variables["Afree"])))
