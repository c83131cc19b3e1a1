"""Under `breaks`, `dolfin`, `gpi` and `front`: many policies, along the axis of β.

- `rivals`: FindBreaks' comparison of one state's actions.
- `dolfin_search`: checks on what a break finder is asked and answers, and DOLFIN's record.
- `decisions`, `law_cache`: how a front stores its policies, and their laws.
- `scoring`: GPI's ties, and how wrong its scores can be.
- `second_look`: more policies for GPI, from between those of a short list.
- `front_tables`: a front as a table.
"""
