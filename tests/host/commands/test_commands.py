import hashlib

import pytest

from tests.support.commands import host


def test_info_describes_a_recording_a_study_and_a_model(study, model_path):
    recording = host("info", study / "0.csv", "--json").json
    assert [recording[key] for key in ("format", "channels", "rate_hz", "samples", "markers")] == [
        "csv",
        ["Fp1"],
        512,
        4096,
        [],
    ]
    assert host("info", study, "--json").json["labels"] == {"calm": 6, "tense": 6}
    assert host("info", model_path, "--json").json["model"] == hashlib.sha256(model_path.read_bytes()).hexdigest()
    for path, phrase in (
        (study / "0.csv", "4,096 samples"),
        (study / "study.csv", "calm (6)"),
        (model_path, "chance is 50"),
    ):
        assert phrase in host("info", path).out


@pytest.mark.parametrize("command", [["info"], ["bands"], ["features"], ["train"], ["emulate", "mindwave"], ["demo"]])
def test_a_missing_file_is_named(command, tmp_path):
    assert host(*command, tmp_path / "absent.csv").is_refusal("absent.csv does not exist")
