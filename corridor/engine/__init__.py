"""What any engine is asked to do, and the engine that does it in the calling process."""
