"""The model that is saved: fitted to every trial, once the recipe has been scored on held-out ones."""

from importlib.metadata import version

from moodwave.classifiers import FittedClassifier, choose_classifier
from moodwave.features.pipeline import table_bytes
from moodwave.recipes.settings import as_stored
from moodwave.scoring.evaluation import Evaluation
from moodwave.scoring.probabilities import fit_probabilities
from moodwave.training.vectors import with_test_vectors
from moodwave_edge.errors import MoodwaveError, warn
from moodwave_edge.model.model import Model

_LIBRARIES = ("moodwave", "numpy", "scipy", "scikit-learn", "m2cgen")


def library_versions() -> dict[str, str]:
    """The versions on which a model's bytes depend."""
    return {name: version(name) for name in _LIBRARIES}


def build_model(fitted: FittedClassifier, evaluation: Evaluation, warnings: list[str]) -> Model:
    """`warnings` are stored with the score."""
    training_set = evaluation.training_set
    settings = training_set.recipe.classifier
    pipeline = evaluation.features.pipeline.keeping(fitted.columns)

    size_kb = (table_bytes(pipeline.design) + table_bytes(fitted.design)) / 1000
    if settings.max_kb and size_kb > settings.max_kb:
        raise MoodwaveError(
            f"This model cannot be made smaller than about {size_kb:.1f} kB. Raise --max-kb, choose fewer --channels, "
            "or keep fewer features with --set select=mrmr."
        )
    code = choose_classifier(settings.name).code(fitted.estimator)
    if code is None and settings.name != "knn":
        warn("The model is too large to compile, so it will run from its tables. The readings are the same.")

    chosen = getattr(fitted.estimator, "chosen", {})
    probabilities = fit_probabilities(evaluation.logits, training_set.classes, evaluation.score)
    model = Model(
        channels=pipeline.channels,
        rate_hz=pipeline.rate_hz,
        labels=evaluation.features.study.labels,
        recipe=as_stored(training_set.recipe) | {"seed": training_set.seed, "chosen": chosen},
        score=evaluation.score | {"warnings": warnings, "size_kb": size_kb},
        feature_names=pipeline.feature_names,
        libraries=library_versions(),
        pipeline=pipeline.design,
        classifier={**fitted.design, **probabilities},
        code=code,
        vectors={},
    )
    return with_test_vectors(model)
