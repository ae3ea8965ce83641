"""Simulations of the Train Signalling Simulator (ts2), as a layout and a scenario.

A simulation is already cut into short items and has a route table over them, so it skips the `Network` of
long rails from which the other formats are converted.
"""
