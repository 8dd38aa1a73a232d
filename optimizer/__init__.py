"""Scheme spaces and the searches over them. It knows statistics only as an objective."""
