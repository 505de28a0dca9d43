import pandas as pd

from tagdb.simulate.faults import USUAL_FAULTS


def test_a_faulty_programme_is_written_with_its_truth_and_not_overwritten_unasked(cli, tmp_path):
    assert "24,000 releases" in cli("simulate", "out", "--faults", "--seed", 4).stdout
    planted = pd.read_csv(tmp_path / "out" / "truth" / "planted.csv")
    assert planted["check"].tolist() == [fault.check for fault in USUAL_FAULTS]
    assert "seed,4\n" in (tmp_path / "out" / "truth" / "parameters.csv").read_text(encoding="utf-8")
    assert "already holds" in cli("simulate", "out", exits=1).stderr


def test_an_unknown_size_or_a_negative_seed_is_wrong_usage(cli, tmp_path):
    cli("simulate", "out", "--size", "huge", exits=2)
    cli("simulate", "out", "--seed", -1, exits=2)
    assert not (tmp_path / "out").exists()
