"""What the method stands on. Nothing here is needed to follow it.

The folders are in the method's own reading order, and each lists its files:

- `common`: checks, warnings, rounding, and other things that every part uses.
- `laws`: under `distribution` and `measures`.
- `models`: under `mdp`.
- `one_beta`: under `planning` and `returns`.
- `every_beta`: under `breaks`, `dolfin`, `gpi` and `front`.
"""
