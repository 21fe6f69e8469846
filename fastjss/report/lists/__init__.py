"""The work lists of machines and workers as sheets to print, fill in and edit."""
