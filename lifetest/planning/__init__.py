"""Planning: from a study to ranked schemes."""
