import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import moodwave
from tests.support import kernels
from tests.support.studies import eeg


def test_the_transformer_works_in_a_scikit_learn_pipeline():
    labels = ["calm", "tense"] * 9
    epochs = np.array([eeg(label, 3, 128, 2, seed).T for seed, label in enumerate(labels)])
    extractor = moodwave.FeatureExtractor("fawt", 128, channels=["F3", "F4"])
    assert (
        cross_val_score(make_pipeline(extractor, StandardScaler(), LogisticRegression()), epochs, labels, cv=3).min()
        == 1
    )
    assert extractor.fit(epochs).get_feature_names_out()[-1] == "ip12_F4"
    np.testing.assert_allclose(
        extractor.transform(epochs)[0], kernels.stream(channels=2).push(epochs[0].T)[-1].features, 1e-6
    )
    with pytest.raises(moodwave.MoodwaveError, match="shape"):
        extractor.transform(epochs[:, :1])
