"""Expectations that need no simulation: durations, failures, time on test and information."""
