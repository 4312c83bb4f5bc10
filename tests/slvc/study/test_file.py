import pytest

from slvc import SlvcError, SlvcWarning
from slvc.study import load_study

TEXT = 'title = "Café"\n\n[[source]]\npath = "a.mp4"\n\n[display]\nwidth_cm = 40\n'


def load(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return load_study(folder)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_it_reads_as_notepad_saves_it(tmp_path, encoding, newline):
    study = load(tmp_path, TEXT.replace("\n", newline), encoding)
    assert (study.title, study.display.width_cm) == ("Café", 40)


def test_a_legacy_code_page_is_read_with_a_warning(tmp_path):
    with pytest.warns(SlvcWarning, match="Windows-1252"):
        assert load(tmp_path, TEXT, "cp1252").title == "Café"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("width_cm", "widht_cm", "unknown key 'display.widht_cm'. Did you mean 'width_cm'"),
        ("path", "pth", r"unknown key 'source\[1\].pth'. Did you mean 'path'"),
        ("[[source]]", "[[sources]]", "Did you mean 'source'"),
        ("[[source]]", "[source]", r"\[\[source\]\]"),
        ("40", "-1", "'display.width_cm' is -1"),
        ("40", "40,5", "line 7.*decimal point"),
        ('"Café"', "“Café”", "line 1.*straight quotes"),
        ("a.mp4", r"C:\Users\a.mp4", "line 4.*forward slashes"),
        ("a.mp4", r"clips\test.mp4", "forward slashes"),
        ("title", "format = 2\ntitle", "format 2.*Upgrade slvc"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_mend(tmp_path, old, new, message):
    with pytest.raises(SlvcError, match=f"study.toml.*{message}"):
        load(tmp_path, TEXT.replace(old, new))


def test_a_name_that_notepad_lengthened_is_pointed_out(tmp_path):
    (tmp_path / "study.toml.txt").write_text(TEXT, encoding="utf-8")
    with pytest.raises(SlvcError, match=r"study\.toml\.txt.*Rename"):
        load_study(tmp_path)
