"""From rows of keys or job numbers to plans."""
