"""Comments, include, substitute, encodings and slips."""

from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import growsim


def test_comments_hide_commands(script, load):
    text = "# S=1;\n  // S=2;\n/* S=3;\nS=4; */ B_inf=2; /* S=5; */\noutattr_URL=a//b#c;\nE=0.1"
    scene, warning = load(script(text))
    axon = scene.neurites["axon"]
    assert (axon.S, axon.B_inf, axon.E) == (0, 2, 0.1)
    assert "main.clp:6: outattr_URL=a//b#c;" in warning


def test_what_netmorph_would_lose_is_read_and_listed(script, load):
    scene, warning = load(script("S=1; // order\nB_inf=2;\nE = 0.1;\ntau=;"))
    assert (scene.neurites["axon"].B_inf, scene.neurites["axon"].E) == (2, 0.1)
    for listed in ("main.clp:3: B_inf=2;", "main.clp:4: E=0.1;", "main.clp:5: tau=;"):
        assert listed in warning


def test_substitutions_apply_in_order_to_later_names(script, load):
    text = "substitute=AX:all_@;\nsubstitute=@:axons;\nAX.TSBM=van_Pelt; AX.S=1;\nAX.S=2;"
    scene, warning = load(script(text))
    assert (scene.neurites["axon"].S, scene.neurites["basal"].S) == (2, 0)
    assert "main.clp:4: all_axons.S=1;" in warning


def test_includes_are_relative_to_their_script(script, load, tmp_path, monkeypatch):
    Path("parts").mkdir()
    Path("parts/one").write_text("include=two;\ninclude=three;")
    Path("parts/two").write_text("\nS=3; figattr_neurons=true;")
    Path("three").write_text("B_inf=2;")
    path = tmp_path / script("include=parts/one;")
    monkeypatch.chdir(tmp_path.parent)
    scene, warning = load(path)
    assert (scene.neurites["axon"].S, scene.neurites["axon"].B_inf) == (3, 2)
    assert "two:2: figattr_neurons=true;" in warning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("include=main.clp;", "circle: main.clp -> main.clp"),
        ("include=absent;", "no file absent"),
        ("include=shared.clp;" * 101, "limit is 100"),
        ("S=1\nE=2;", "semicolon is missing"),
        ("S=1 E=2;", "semicolon is missing"),
        ("just words;", "expected name=value"),
        ("/* open", "has no"),
        ("substitute=A;", "SHORT:LONG"),
        ("substitute=S:SSSS;" * 9 + "S=1;", "longer than"),
        ("B_inf=1,5;", "expected a number, not '1,5'"),
        ("S=nan;", "expected a number"),
        ("tau=-4;", "at least"),
        ("A.pyramidal=2.5;", "whole number"),
        ("fibreswithturns=yes;", "true or false"),
        ("all_pyramidal_axons.L0=9,2;", "the least and the greatest"),
        ("pyramidal.max_basal=2;", "min_basal is 4"),
    ],
)
def test_mistakes_name_the_line(script, text, message):
    with pytest.raises(growsim.SceneError, match=rf"main\.clp, line 2: .*{message}"):
        growsim.load_scene(script(text), waive="all")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_encodings_read_the_same(script, load, encoding, ending):
    path = Path(script("# in µm\nS=1;\nfigattr_neurons=true;", "model.txt"))
    expected = load(path)
    for each in (path, Path("shared.clp")):
        each.write_bytes(each.read_text("utf-8").replace("\n", ending).encode(encoding))
    assert load(path) == expected


WORDS = ["S", "E", "dt", "regions", "A.", "eri.PDF", "L0", "include", "substitute", "=", "=", ";"]
WORDS += [";", "\n", " ", "#", "/*", "*/", ":", "0", "-1", "1e400", "normal", "\x07"]


@pytest.mark.filterwarnings("ignore::growsim.GrowsimWarning")
@settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.sampled_from(WORDS), max_size=10))
def test_any_text_gives_a_scene_or_names_the_file(script, words):
    try:
        outcome = growsim.load_scene(script("".join(words)), waive="all").description
    except growsim.GrowsimError as error:
        outcome = str(error)
    assert "main.clp" in outcome
