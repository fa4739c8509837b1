"""Spreadsheets as people save them, read into requests. Nothing is dropped, retyped or guessed in silence."""
