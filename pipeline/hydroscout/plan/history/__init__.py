"""Which scheme is which from one plan to another, and what has changed."""
