"""Model files: MPS and LP, plain or gzip, MATLAB's .mat, numpy's .npz, and .dec for the train blocks."""
