"""Streams seldom reach the longest code words, so the tables' structure is checked too."""

import itertools

import pytest

from slvc.stimuli.encoders.h264.cavlc_tables import COEFF_TOKEN, RUN_BEFORE, TOTAL_ZEROS

CODES = {
    **{f"coeff_token {n}": (COEFF_TOKEN[n], 62) for n in range(3)},
    "coeff_token of chroma DC": (COEFF_TOKEN[4], 14),
    **{f"total_zeros after {n + 1}": (TOTAL_ZEROS[0, n], 16 - n) for n in range(15)},
    **{f"total_zeros of chroma DC after {n + 1}": (TOTAL_ZEROS[1, n], 4 - n) for n in range(3)},
    **{f"run_before with {n + 1} left": (RUN_BEFORE[n], n + 2) for n in range(6)},
    "run_before with more left": (RUN_BEFORE[6], 15),
}


@pytest.mark.parametrize("name", CODES)
def test_no_word_begins_another_and_only_a_run_of_zeros_is_unused(name):
    table, symbols = CODES[name]
    words = sorted(f"{value:0{length}b}" for value, length in table.reshape(-1, 2) if length)
    assert len(words) == symbols
    assert not any(later.startswith(word) for word, later in itertools.pairwise(words))
    unused = 2.0 ** -words[0].index("1") / 2 if "1" in words[0] else 0
    assert sum(2.0 ** -len(word) for word in words) + unused == 1
