"""Hubs and a clock as Ray actors, the ZeroMQ channels between them, and Ray tasks."""
