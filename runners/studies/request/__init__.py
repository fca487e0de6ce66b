"""A study: the scenario, axes and policies that a user asks for, checked before any work."""
