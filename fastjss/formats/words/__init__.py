"""The words that people write in tables, in English, German, French, Spanish, Italian, Portuguese and Dutch."""
