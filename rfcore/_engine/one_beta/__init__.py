"""Under `planning` and `returns`: one policy at a time."""
