"""The methods of `solve`: their list, their options, and one module for each."""
