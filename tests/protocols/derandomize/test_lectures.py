"""What the viewer needs in order to explain a run."""

import pytest

import emu


@pytest.mark.parametrize(
    ("protocol", "model", "params"),
    [
        ("det-mis", "congest", {}),
        ("det-mis", "clique", {}),
        ("ghaffari-mis", "congest", {"coins": "pairwise"}),
        ("rand-mis-clique", "clique", {}),
        ("gather-mis", "clique", {}),
        ("det-luby", "clique", {}),
        ("det-luby", "congest", {"search": "bits"}),
        ("det-luby-local", "congest", {}),
        ("det-luby-local", "congest", {"search": "rounding"}),
        ("det-coloring-bitwise", "congest", {}),
    ],
)
def test_stages_have_sentences_and_tuples_have_field_names(protocol, model, params, tmp_path):
    emu.run(protocol, "regular:n=20,d=6", model=model, params=params, trace=tmp_path / "trace")
    captions = {}
    for round in emu.read_trace(tmp_path / "trace").rounds():
        captions |= round.captions
        for _, _, message, _, stage in round.parcels:
            assert type(message) is not tuple, (stage, message)
            assert 0 < len(captions.get(stage) or captions[stage.split(" / ")[0]]) <= 170
