"""Proofs by clause learning: a search over routes and orders that learns why each dead end fails."""
