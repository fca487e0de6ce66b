"""The built-in policies. `catalogue` lists them, with the function that plans each."""
