"""Sweeps: many studies from one file, planned side by side and then compared."""
