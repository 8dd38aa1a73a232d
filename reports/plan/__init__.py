"""The reports of `plan` and `compare`. They read an `Explained` answer, which carries its own words."""
