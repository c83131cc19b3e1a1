"""Solvers that go past the paper, and the baselines that it is compared with.

- `fronts` chooses between the `exact` front and the `short` one, whose proof is in `squeeze`.
- `proxy_search` finds the best EVaR and the best Chernoff bound.
- `memory` finds the true optimum of VaR, CVaR and the threshold probability.
- `baselines`, `proxy_grids` and `simulation` are the simple ways to compare with.
"""
