"""Running a study on an engine. `dispatching.py` shares out the Monte Carlo episodes."""
