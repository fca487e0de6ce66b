"""What a scenario may say, how it is checked, and how a key is changed. It reads no file."""
