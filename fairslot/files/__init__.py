"""Bytes, text, tables and dates as people save them. Nothing here knows of flights."""
