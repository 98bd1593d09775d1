"""A planner's own sites, and those of a baseline: placed, laid out and priced by one path."""
