"""The command line and the Python API: studies, stored results and the report."""
