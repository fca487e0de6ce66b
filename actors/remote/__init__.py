"""Calling another process through Ray: packing the work, heartbeats, and retries."""
