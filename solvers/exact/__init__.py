"""Proofs: bounds from groups of trains, until the groups fit together."""
