"""Everything compiled. Arrays in, arrays out; no names, files, clocks or printing."""
