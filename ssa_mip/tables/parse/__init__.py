"""From rows of cells to named columns of codes, numbers and dates."""
