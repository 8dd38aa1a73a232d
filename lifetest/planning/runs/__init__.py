"""Saved runs: the files of a run folder that people read, and runs that other code made."""
