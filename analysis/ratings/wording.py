"""The answer in a sentence or two, and the methods as they were really applied."""

import math
from typing import Any

import pandas as pd

from .results import RatingResults, main_measure
from .votes import counted, named

NO_LOSS = ["equivalent", "better"]


def headline(results: RatingResults, savings: pd.Series | None = None) -> list[str]:
    """The answer. `savings` is the percentage of bits that each condition saves."""
    if results.comparisons.empty:
        return _score_headline(results, main_measure(results))
    saved = math.nan if savings is None else results.comparisons["condition"].map(savings)
    comparisons = results.comparisons.assign(saving_percent=saved).astype({"saving_percent": float})
    return _comparison_headline(comparisons, pairs=results.ratings.is_pairs)


def _largest_saving_without_loss(comparisons: pd.DataFrame) -> Any:
    """The row with the largest saving among those shown equivalent or better; else None."""
    shown = comparisons[comparisons["verdict"].isin(NO_LOSS) & (comparisons["saving_percent"] > 0)]
    return next(shown.nlargest(1, "saving_percent").itertuples(), None)


def _comparison_headline(comparisons: pd.DataFrame, *, pairs: bool) -> list[str]:
    """`comparisons` has `saving_percent`, which is NaN where rates are not known."""
    if len(comparisons) <= 2:
        return [_comparison_sentence(row, pairs) for row in comparisons.itertuples()]
    savings = comparisons["saving_percent"].dropna()
    first = _largest_saving_without_loss(comparisons)
    if first is not None:
        shown = "be equivalent" if first.verdict == "equivalent" else "lose nothing"
        lead_in = f"The largest saving shown to {shown}"
    else:
        ranked = comparisons.assign(no_loss=comparisons["verdict"].isin(NO_LOSS))
        first = next(ranked.sort_values(["no_loss", "difference"], ascending=False).itertuples())
        lead_in = "The best result"
        if savings.gt(0).any() and comparisons["margin"].notna().any():
            lead_in = "No saving is shown to be equivalent. The best result"
    span = ""
    if len(savings):
        span = f", which save from {savings.min():z.0f}% to {savings.max():z.0f}%".replace("-", "−")
    tally = [
        f"{count} {'with ' * (verdict == 'not enough data')}{verdict}"
        for verdict, count in comparisons["verdict"].value_counts().items()
    ]
    return [
        f"{lead_in}: {_comparison_sentence(first, pairs)}",
        f"Verdicts on the {len(comparisons)} conditions{span}: {named(tally)}.",
    ]


def _comparison_sentence(row: Any, pairs: bool) -> str:
    """Such as: foveated saves 34% and is equivalent to uniform within ±5 points (...)."""
    saving = _saving_phrase(row.saving_percent)
    if math.isnan(row.difference):
        rate = f"{saving} against" if saving else "is to be compared with"
        return f"{row.condition} {rate} {row.baseline}; nobody has rated both."
    evidence = _evidence(row, pairs)
    if row.verdict == "not enough data":
        rate = f"{saving} against" if saving else "against"
        return f"{row.condition} {rate} {row.baseline}: not enough data for a verdict ({evidence})."
    unit = "percentage points" if pairs else "point" if row.margin == 1 else "points"
    verdict = f"{row.verdict} than {row.baseline}"
    if row.verdict == "equivalent":
        verdict = f"equivalent to {row.baseline} within ±{row.margin:g} {unit}"
    return f"{row.condition} {f'{saving} and ' if saving else ''}is {verdict} ({evidence})."


def _saving_phrase(percent: float) -> str:
    if math.isnan(percent):
        return ""
    if abs(percent) < 0.5:
        return "saves no bits"
    return (
        f"saves {percent:.0f}% of the bits" if percent > 0 else f"takes {-percent:.0f}% more bits"
    )


def _evidence(row: Any, pairs: bool) -> str:
    low, high = row.difference - row.difference_ci, row.difference + row.difference_ci
    if pairs:
        change = f"preferred in {row.difference + 50:.0f}% of choices"
        interval = f"{max(low + 50, 0):.0f}% to {min(high + 50, 100):.0f}%"
    else:
        decimals = 1 if row.difference_ci >= 1 or abs(row.difference) >= 5 else 2
        shown = [f"{v:+z.{decimals}f}".replace("-", "−") for v in (row.difference, low, high)]
        change, interval = f"quality {shown[0]} points", f"{shown[1]} to {shown[2]}"
    if not math.isnan(low):
        change += f", 95% interval {interval}"
    return f"{change}; {counted(row.n, 'participant')}"


def _score_headline(results: RatingResults, measure: str) -> list[str]:
    """For votes with no baseline: how many, and the two ends of the range."""
    scores, votes = results.scores.set_index("stimulus"), results.ratings.votes
    who = (
        counted(votes["participant"].nunique(), "participant")
        if votes["participant"].ne("").any()
        else "Participants"
    )
    stimuli = counted(len(scores), "stimulus")
    if results.ratings.is_pairs:
        choices = counted(round(votes["weight"].sum()), "choice")
        best = scores.groupby("set")["strength"].idxmax()
        where = f" in each of the {len(best)} sets" if len(best) > 1 else ""
        return [f"{who} made {choices} among {stimuli}.", f"Preferred most{where}: {named(best)}."]
    sentences = [f"{who} gave {counted(len(votes), 'vote')} on {stimuli}."]
    values = scores.loc[~scores["is_reference"], measure].dropna()
    if len(values):
        ordered = values.sort_values(ascending=measure == "dmos" or results.ratings.sign < 0)
        best, worst = (f"{ordered.iloc[at]:z.2f} ({ordered.index[at]})" for at in (0, -1))
        span = f"runs from {best} at best to {worst} at worst" if len(values) > 1 else f"is {best}"
        sentences.append(f"{measure.upper()} {span}.")
    return sentences


def methods(results: RatingResults) -> list[str]:
    sentences = _pair_methods(results) if results.ratings.is_pairs else _vote_methods(results)
    settings, comparisons = results.settings, results.comparisons
    if settings.exclude_flagged:
        sentences.append("Trials with late or dropped frames were left out.")
    if comparisons["p"].notna().any():
        words = {"paired t": "a paired t-test", "Welch": "Welch's test", "sign": "the sign test"}
        tests = " or ".join(
            text for test, text in words.items() if comparisons["test"].eq(test).any()
        )
        family = comparisons["p"].count()
        corrected = f", with Holm's correction over {family} comparisons" if family > 1 else ""
        sentences.append(
            "Each condition was compared with its baseline on one value a participant, averaged "
            f"over sources, by {tests} at the 5% level{corrected}."
        )
        if settings.margin is not None:
            sentences.append(
                f"Equivalence within ±{settings.margin:g} was tested by two one-sided tests at "
                f"the 5% level{', corrected likewise' if family > 1 else ''}."
            )
    if len(results.mixed_model):
        grouped = results.mixed_model["term"].ne("condition").any()
        sentences.append(
            "Linear mixed models with crossed random effects of participant and source"
            f"{' and a fixed effect of group' if grouped else ''} were fitted to the differences "
            "by REML with statsmodels."
        )
    return sentences


def _pair_methods(results: RatingResults) -> list[str]:
    clustered = results.ratings.votes["participant"].nunique() > 1
    sentences = [
        "Choices were scaled by the Bradley-Terry model, by maximum likelihood"
        + (", with 95% intervals that allow for clustering by participant." if clustered else ".")
    ]
    if results.scores["unanimous"].any():
        sentences.append("Half a choice was added each way where unanimity left a gap unbounded.")
    return sentences


def _vote_methods(results: RatingResults) -> list[str]:
    votes, people, scores = results.ratings.votes, results.participants, results.scores
    sentences = []
    if votes.duplicated(["participant", "stimulus"]).any():
        sentences.append("Repeated votes were averaged within each participant.")
    if scores["z"].notna().any():
        sentences.append("Normalised scores use each participant's mean and sample deviation.")
    same_trial = votes["reference_score"].notna().any()
    if results.ratings.differences:
        sentences.append("The votes were difference scores, and DMOS is their mean.")
    elif scores["dmos"].notna().any():
        pairing = "trial" if same_trial else "participant"
        sentences.append(f"DMOS is the loss from reference to test, paired within {pairing}.")
    if len(people) > 1:
        factor = "Student's t" if results.settings.interval == "t" else "1.96 standard errors"
        flagged = people["outlier"].sum()
        fate = "left out" if results.settings.exclude_outliers else "kept"
        outcome = (
            f"{flagged} of {len(people)} participants, whose votes were {fate}"
            if flagged
            else "nobody"
        )
        sentences += [
            f"Intervals are 95%, across participants, by {factor}.",
            f"Screening of the {'difference scores' if same_trial else 'votes'} followed ITU-R "
            f"BT.500 and flagged {outcome}.",
            "Bias removal followed ITU-T P.913, and the bias-and-inconsistency model P.910.",
        ]
    return sentences
