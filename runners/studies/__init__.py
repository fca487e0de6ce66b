"""Studies of release policies: what is asked, its execution, and its results."""
