import pytest

from slvc import SlvcError
from slvc.stimuli import build_study
from slvc.stimuli.builder.conditions import variants_of
from slvc.study import load_study
from tests.stimuli.builder.tables import UNIFORM, condition


def variants(folder, source=0):
    study = load_study(folder)
    return {variant.name: variant for variant in variants_of(study, study.sources[source])}


def test_lists_make_a_grid_or_go_together(study_with):
    lists = {"qp_max": [36, 40], "prefilter": [False, True]}
    text = condition("a", "foveated", **lists) + condition(
        "b", "foveated", sweep="together", **lists
    )
    assert list(variants(study_with(text))) == [
        "a-qp_max36-prefilter-false",
        "a-qp_max36-prefilter-true",
        "a-qp_max40-prefilter-false",
        "a-qp_max40-prefilter-true",
        "b-qp_max36-prefilter-false",
        "b-qp_max40-prefilter-true",
    ]


def test_a_box_is_one_value(study_with):
    assert list(variants(study_with(condition("a", "open-signed", inset=[0, 0, 60, 40])))) == ["a"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"qp_min": [30, 24], "qp_max": [40, 44]}, ["u-qp30", "u-qp30", "u-qp24", "u-qp24"]),
        ({"qp_max": [40, 44]}, ["u-qp30", "u-qp30"]),  # by the default of qp_min
        ({"qp_min": [20, 26]}, ["u-qp24", "u-qp30"]),  # by position
        ({"qp_min": [20, 22, 26], "baseline": "u-qp24"}, ["u-qp24"] * 3),
    ],
)
def test_a_sweep_pairs_off_with_a_swept_baseline(study_with, options, expected):
    text = condition("u", "uniform", qp=[24, 30])
    found = variants(study_with(text + condition("f", "foveated", **{"baseline": "u"} | options)))
    assert [v.baseline for v in found.values() if v.family == "f"] == expected


def test_a_matched_baseline_follows_the_sweep_that_it_matches(study_with):
    text = condition("u", "uniform", match_rate="f")
    found = variants(study_with(text + condition("f", "foveated", qp_max=[36, 40], baseline="u")))
    assert found["u-qp_max40"].match_rate == "f-qp_max40"
    assert found["f-qp_max40"].baseline == "u-qp_max40"


CONTEXTS = """context = "sign-language"
[[source]]
path = "story.mp4"
name = "news"
context = "open-signed"
[[source]]
path = "story.mp4"
name = "talk"
context = "audio-visual"
"""


def test_the_context_picks_the_method(study_with):
    folder = study_with(CONTEXTS + condition("best", "by-context", qp=26))
    chosen = [variants(folder, source)["best"] for source in range(3)]
    assert [v.method for v in chosen] == ["foveated", "open-signed", "audio-visual"]
    assert [v.options for v in chosen] == [{"qp_min": 26, "qp_max": 36}, {"qp": 26}, {"qp": 26}]


def test_a_condition_for_one_context_wins_over_its_namesake(study_with):
    text = condition("a", "foveated", context="open-signed") + condition("a", "uniform")
    folder = study_with(CONTEXTS + text + condition("b", "uniform", context="audio-visual"))
    methods = [{n: v.method for n, v in variants(folder, source).items()} for source in range(3)]
    assert methods == [{"a": "uniform"}, {"a": "foveated"}, {"a": "uniform", "b": "uniform"}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (condition("a", "foveatd"), "condition 'a': unknown method.*'foveated'"),
        (condition("a", "foveated", qpmax=40), "condition 'a': unknown key 'qpmax'.*'qp_max'"),
        (condition("a", "uniform", qp=[30, 60]), "'qp' is 60"),
        (condition("a", "uniform", qp=True), "'qp' is True"),
        (condition("a", "foveated", qp_max=20), "at least qp_min"),
        (condition("a", "uniform", qp=[]), "'qp' is empty"),
        (condition("a", "uniform", qp=[30, 30]), "two conditions"),
        (UNIFORM + condition("PLAIN", "uniform"), "two conditions"),
        (condition("Reference", "uniform"), "Choose another"),
        (UNIFORM + condition("a", "foveated", baseline="plane"), "Did you mean 'plain'"),
        (condition("a", "uniform", match_rate="b"), "no condition 'b'"),
        (condition("a", "uniform", match_rate="a"), "circle"),
        (UNIFORM + condition("a", "uniform", match_rate="plain", kbps=9), "Remove one"),
        (condition("a", "uniform", context="other"), "no source has the context"),
        (condition("a", "by-context"), "names no context"),
        (condition("a", "file", path="{source}.mkv"), "story.mkv: no such file"),
        (condition("a", "foveated", sweep="together", qp_min=[1], qp_max=[8, 9]), "equally long"),
        (condition("a", "foveated", **{key: [*range(99)] for key in "abcdef"}), "limit is 1,000"),
        (
            condition("u", "uniform", qp=[1, 2, 3])
            + condition("a", "foveated", qp_max=[40, 44], baseline="u"),
            "do not pair off",
        ),
        ('[[source]]\npath = "other/Story.mov"', "two sources"),
        ('[video]\nsize = "99999x288"', "4096"),
    ],
)
def test_mistakes_are_found_before_anything_is_written(study_with, text, message):
    folder = study_with(text)
    with pytest.raises(SlvcError, match=message):
        build_study(folder)
    assert sorted(path.name for path in folder.iterdir()) == [
        "story.csv",
        "story.mp4",
        "study.toml",
    ]
