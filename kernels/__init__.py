"""Compiled numerics: arrays in, arrays out, and no random numbers."""
