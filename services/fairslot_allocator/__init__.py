"""Allocator: decides every request on the program log and tells the carriers."""
