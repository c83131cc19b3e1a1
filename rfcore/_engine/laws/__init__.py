"""Under `distribution` and `measures`: one law, with no model in sight.

- `atoms`: the arrays of a law, and how they are mixed and merged.
- `law_input`: checks on what a law is made from.
- `tails`: quantiles, thresholds and tilted laws, in spite of rounding.
"""
