"""What a release published keeps working. The files in 0.1.0 were written by that release, with surface.py."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from released.program import analyse, small_study
from released.surface import surface

import bkf_r
from bkf_r._cli.main import main
from bkf_r.studies import StudyResult, store

FOLDER = Path(__file__).with_name("0.1.0")
RELEASED = json.loads((FOLDER / "surface.json").read_text())


def lost(now, part):
    """By name, what the release had and this code lacks."""
    gone = {name: set(had) - set(now[part][name]) for name, had in RELEASED[part].items()}
    return {name: items for name, items in gone.items() if items}


def test_names_parameters_flags_and_exports_are_all_there():
    now = surface()
    assert [lost(now, part) for part in ("keywords", "flags", "R")] == [{}] * 3
    for name, had in RELEASED["positional"].items():
        assert now["positional"][name][: len(had)] == had, name


def test_a_program_written_against_the_release_still_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    now = analyse(main)
    assert lost(now, "columns") == lost(now, "attributes") == {}
    for selected in now["selected"].values():
        assert selected[:6] == [f"g{j}" for j in range(6)]


def test_its_model_file_opens_whole(tmp_path):
    model = bkf_r.IsingModel.load(FOLDER / "model.json")
    np.testing.assert_allclose(model.moments()[0], RELEASED["model"]["means"], rtol=1e-10)
    model.save(tmp_path / "again.json")
    before, after = (json.loads(path.read_text()) for path in (FOLDER / "model.json", tmp_path / "again.json"))
    assert {key: after[key] for key in before} == before


def test_its_study_opens_whole_and_is_neither_reused_nor_damaged(tmp_path):
    (kept,) = Path(shutil.copytree(FOLDER / "study", tmp_path / "study")).iterdir()
    content = kept.read_bytes()
    (record,) = json.loads(content)["records"]
    assert StudyResult(store.load(kept), 0.2, 0).replications.iloc[0][list(record)].to_dict() == record
    with pytest.warns(bkf_r.KnockoffWarning, match="other versions of the software, so it runs again"):
        study = small_study(directory=kept.parent)
    assert study.table["seconds"][0] != record["seconds"]
    assert kept.read_bytes() == content
