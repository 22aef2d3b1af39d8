import numpy as np

from tests.support.commands import edge, emulator, host


def test_a_model_of_af3_classifies_a_recording_live_as_m2cgen_code(shared, tmp_path):
    study, model = shared / "data/insight-horror-relax", tmp_path / "af3.mwm"
    assert (
        host("train", study, "--recipe", "fawt", "--channels", "AF3", "-o", model, "--json").json["hold_out"]
        == "subject"
    )
    edge("install", model)
    assert edge("status", "--json").json["evaluator"] == "m2cgen"
    with emulator(study / "s01_relax.edf") as source:
        live = edge("run", "--source", source, "--map", "AF3=Fp1", "--seconds", 200).lines

    # The headset's 12 bits, its coupling and two changes of rate lie between the two.
    pairs = zip(live, host("predict", model, study / "s01_relax.edf").lines[:200], strict=True)
    agreed = [one["label"] == other["label"] for one, other in pairs if one["label"] and other["label"]]
    assert len(agreed) > 150
    assert np.mean(agreed) > 0.85
