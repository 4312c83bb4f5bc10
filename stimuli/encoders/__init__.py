"""Encoders: planned frames in, a bitstream out."""
