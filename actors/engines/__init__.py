"""The `tasks` and `actors` engines."""
