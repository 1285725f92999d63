"""Spreadsheets in and out: bytes -> grid -> table -> library, prices or specifications."""
