"""Model files: MPS and LP, plain or gzip, MATLAB's .mat, numpy's .npz, and .dec for the train blocks."""

from .dec import write_decomposition
from .kinds import is_model_file, is_our_model, kind_for
from .reading import read_model
from .writing import too_large_to_read, write_model

__all__ = [
    "is_model_file",
    "is_our_model",
    "kind_for",
    "read_model",
    "too_large_to_read",
    "write_decomposition",
    "write_model",
]
