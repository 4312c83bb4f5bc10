"""Coding methods, one a file."""
