"""The model: scenarios, dynamic programs, policies and the in-process simulation."""
