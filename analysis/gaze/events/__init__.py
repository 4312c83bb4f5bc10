"""Labelling each sample as fixation, saccade, pursuit, oscillation, blink or missing."""
