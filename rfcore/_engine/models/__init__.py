"""Under `mdp`: from what a user has to a checked model.

- `step`: how the outcomes of one step lie in arrays.
- `ties`: which of a state's actions count as equal, and the choice among them.
- `from_rows`, `from_arrays`, `from_pandas`: the ways in. `array_layouts` knows the order of axes
  in other libraries.
- `building`: the checks in which every way in ends. `endless` gives a last step to a model
  that has none.
- `labels`, `policies`: arguments that name states, and policies in each of their forms.
"""
