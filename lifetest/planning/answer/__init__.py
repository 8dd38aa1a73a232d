"""What follows a search: fresh scores, ordinary rivals, ties and warnings. `assembly.py` joins them."""
