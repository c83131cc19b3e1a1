"""Under `planning` and `returns`: one policy at a time.

- `q_values`: backward passes that the solvers share.
- `chain`: a policy in its model, as a Markov chain with rewards.
- `law_building`: a given policy's return law, and the limits on its size. It tries these in turn:
  `law_lattice` and `law_paths`, which are exact, then `law_grid` and `law_thinning`, which are not.
"""
