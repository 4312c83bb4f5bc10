"""Made-up panels whose truth is known. They say nothing about people."""

import numpy as np
import pandas as pd


def votes_of(scores, **columns):
    """Votes from {participant: {stimulus: score or [repeats]}}; "src/cond" names are split."""
    rows = [
        (participant, stimulus, score)
        for participant, own in scores.items()
        for stimulus, repeats in own.items()
        for score in np.atleast_1d(repeats)
    ]
    votes = pd.DataFrame(rows, columns=["participant", "stimulus", "score"])
    parts = votes["stimulus"].str.rpartition("/")
    return votes.assign(
        source=parts[0], condition=parts[2], is_reference=parts[2] == "ref", **columns
    )


def panel(effects, *, seed=0, participants=12, sources=4, taste=3.0, noise=4.0, content=0.0):
    """Everyone rates every source under every condition, whose true effects are given.

    `taste` is the spread of a participant's own effect of a condition, which makes their votes on
    different sources dependent. `content` is the same for sources.
    """
    random = np.random.default_rng(seed)
    shape = (participants, sources, len(effects))
    who, source, condition = np.indices(shape).reshape(3, -1)
    score = (
        50
        + np.array(list(effects.values()))[condition]
        + random.normal(0, 8, participants)[who]
        + np.linspace(-12, 12, sources)[source]
        + random.normal(0, taste, shape[::2])[who, condition]
        + random.normal(0, content, shape[1:])[source, condition]
        + random.normal(0, noise, len(who))
    )
    votes = pd.DataFrame(
        {
            "participant": [f"p{number}" for number in who],
            "source": [f"s{number}" for number in source],
            "condition": np.array(list(effects))[condition],
            "score": score,
        }
    )
    return votes.assign(
        stimulus=votes["source"] + "/" + votes["condition"],
        is_reference=votes["condition"] == "ref",
    )
