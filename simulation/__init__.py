"""Running a plan, or the control loop, in the simulator Eclipse SUMO. See docs/simulation.md."""
