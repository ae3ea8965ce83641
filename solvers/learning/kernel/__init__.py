"""The search itself: lazy clause generation over bounds, in the part of Python that numba compiles.

Read `literals`, `tables` and `search` first. The method is that of Ohrimenko, Stuckey and Codish,
"Propagation via lazy clause generation" (2009), with literals that are bounds and are never created, as in
Bit-Monnot, "Enhancing hybrid CP-SAT search for disjunctive scheduling" (2023).
"""
