"""One hub outside the simulation: from Python, or as a process beside a gate."""
