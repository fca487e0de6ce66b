"""Readers for truck counts and arrival logs, in the layouts that agencies and people save."""

from corridor.counts.log import Log, read_log
from corridor.counts.options import CountOptions, LogOptions
from corridor.counts.profile import Profile, read_counts

__all__ = ["CountOptions", "Log", "LogOptions", "Profile", "read_counts", "read_log"]
