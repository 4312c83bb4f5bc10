"""Building a study: from its conditions to files in stimuli/ and their manifest."""
