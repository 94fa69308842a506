import pandas as pd
import pytest
from support import REAL_DATA, needs_real_data

from bkf_r import InputError
from bkf_r.studies import hiv, load_hiv


@needs_real_data
def test_both_codings_have_the_published_sizes():
    data = load_hiv(REAL_DATA)
    X, _ = data.residues()
    assert (X.shape, (X.mean() >= 0.2).sum(), len(data.treatment_selected)) == ((702, 79), 16, 34)
    X, y = data.mutations()
    derived = pd.read_csv(REAL_DATA / "hiv_pi_apv.csv")
    pd.testing.assert_frame_equal(
        X.join(y).reset_index(drop=True), derived, check_like=True, check_dtype=False, atol=1e-5
    )


def test_files_are_downloaded_once(tmp_path, monkeypatch):
    table = pd.DataFrame([dict.fromkeys(hiv._DRUGS, "2.0") | dict.fromkeys(hiv._POSITIONS, "-")])
    for address, text in zip(hiv._FILES.values(), (table.to_csv(sep="\t"), "10\tF I\n"), strict=True):
        (tmp_path / "site" / address).parent.mkdir(parents=True)
        (tmp_path / "site" / address).write_text(text)
    monkeypatch.delenv("BKF_HIV", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(hiv, "_SITE", (tmp_path / "gone").as_uri())
    with pytest.raises(InputError, match="Cannot download"):
        load_hiv()
    for site in ("site", "gone"):
        monkeypatch.setattr(hiv, "_SITE", (tmp_path / site).as_uri())
        assert load_hiv().treatment_selected == {10}


def test_a_folder_without_the_files(tmp_path):
    with pytest.raises(InputError, match=r"PI_DATA\.txt"):
        load_hiv(tmp_path)
