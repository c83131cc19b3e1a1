"""What every part of the library uses. Nothing here knows of laws or models.

- `checks`: the checks on arguments, and the names of array types.
- `pandas_objects`: knowing a Series or a DataFrame, without importing pandas.
- `caveats`: the library's warnings.
- `rounding`: when two numbers are equal but for rounding.
- `entropic`: the formula of EntRM, safe from overflow.
- `progress`, `tables`: progress bars, and tables that display as tables.
"""
