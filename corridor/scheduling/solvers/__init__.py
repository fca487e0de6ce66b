"""The methods that find a plan for a problem. They know numbers, and no files."""
