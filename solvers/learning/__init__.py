"""Proofs by clause learning: a search over routes and orders that learns why each dead end fails.

`groups.py` (proofs) and `neighbourhoods.py` (better plans) drive the one class in `solver.py`. `encoding.py`
turns a graph into a formula, `database.py` keeps that in tables, and `kernel/` searches them.
"""
