"""The built-in policies. Each is a module with a function `plan(model, seed)`."""
