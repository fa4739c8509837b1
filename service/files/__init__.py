"""Any file as a table: formats, encodings, headers, totals. Nothing is dropped, retyped or guessed in silence."""
