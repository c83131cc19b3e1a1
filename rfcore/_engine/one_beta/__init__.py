"""Under `planning` and `returns`: one policy at a time.

- `q_values`, `ties`: Q-values for many β at once, and the choice among equal actions.
- `chain`: a policy in its model, as a Markov chain with rewards.
- `law_building`: the one place where a policy's return law is built. It tries these in turn:
  `law_lattice` and `law_paths`, which are exact, then `law_grid` and `law_thinning`, which are not.
"""
