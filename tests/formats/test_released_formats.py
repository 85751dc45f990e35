"""The folders here hold files as each format was released. They are never rewritten."""

import json
from pathlib import Path

import pytest

import continuation as ct

FOLDERS = sorted(Path(__file__).parent.glob("[0-9]*"))
pytestmark = pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)


def assert_holds_all_of(opened, saved):
    """Later releases may add entries, and lose none."""
    if isinstance(saved, dict):
        for key in saved.keys() - {"format", "version"}:
            assert_holds_all_of(opened[key], saved[key])
    elif isinstance(saved, list):
        for pair in zip(opened, saved, strict=True):
            assert_holds_all_of(*pair)
    else:
        assert opened == saved


def test_a_model_file_and_its_claims_open(folder):
    source = ct.load(folder / "predation.toml")
    assert [point.parameter for point in ct.diagram(source, "K").points] == pytest.approx([1, 3], rel=1e-9)
    assert [verdict.verdict for verdict in ct.verify(source).claims] == ["confirmed"] * 4


@pytest.mark.parametrize("name", ["diagram", "plane", "sweep"])
def test_a_saved_result_opens_whole_and_is_drawn(folder, name, tmp_path):
    result = ct.load_result(folder / f"{name}.json")
    result.save(tmp_path / "again.json")
    again, saved = (
        json.loads(path.read_text(encoding="utf-8"))
        for path in (tmp_path / "again.json", folder / f"{name}.json")
    )
    assert_holds_all_of(again, saved)
    result.save(tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
