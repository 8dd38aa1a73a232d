"""How low the value of any plan within the limits could be."""
