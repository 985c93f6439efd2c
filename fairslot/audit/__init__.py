"""Checking a program without trusting whoever ran it."""
