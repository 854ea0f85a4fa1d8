from matplotlib import font_manager

from priorlab.messages import collect_notices
from priorlab.report import fonts
from priorlab.report.theme import new_figure, png

#: Of the fonts that come with Matplotlib, STIX has this letter and DejaVu Sans does not.
RARE = "\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}"


def drawn(text):
    figure, axes = new_figure(panel=(1, 0.5))
    title = axes[0, 0].set_title(text)
    with collect_notices() as notices:
        png(figure)
    return title, notices


def test_a_name_is_drawn_in_a_font_that_has_it():
    title, notices = drawn(f"Atún {RARE}")
    first, second = (
        font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
        for family in title.get_fontfamily()
    )
    assert not first.get_char_index(ord(RARE))
    assert second.get_char_index(ord(RARE))
    assert not notices


def test_a_name_that_no_font_has_is_noted(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", lambda: iter(()))
    monkeypatch.setattr(fonts, "_family_with", fonts._family_with.__wrapped__)
    assert "No installed font has all the characters of '日本'" in drawn("日本")[1][0]
