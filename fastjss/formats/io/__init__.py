"""Files as bytes and text: sources, encodings, atomic writes and limits."""
