from tests.support.commands import host
from tests.support.studies import write_marked, write_study


def names(result):
    return [row["name"] for row in result["rows"]]


def test_electrodes_are_ranked_and_each_row_is_trains_score(people):
    result = host("compare", people, "--by", "channel", "--json").json
    assert (names(result), result["verdict"]) == (["O1", "F3"], "O1 is best, by more than noise.")
    alone = host("train", people, "--channels", "F3", "--json").json
    assert all(result["rows"][1][key] == alone[key] for key in ("confusion", "interval", "p_value", "by_subject"))


def test_a_winner_within_noise_is_called_so(people):
    text = host("compare", people, "--by", "classifier", "--values", "lda,svm-linear", "--per-subject").out
    assert "within noise of" in text.splitlines()[-1]
    assert text.splitlines()[0].split()[-4:] == ["s0", "s1", "s2", "s3"]
    assert "Whole trials were held out" in text


def test_recipes_that_suit_the_study_are_compared(people):
    result = host("compare", people, "--by", "recipe", "--classifier", "svm-linear", "--json").json
    assert names(result) == ["auto", "fawt", "bior", "multidomain", "entropy"]


def test_the_studies_own_sets_and_sweeps(people, tmp_path):
    def compared(study, *words):
        return names(host("compare", study, *words, "--classifier", "lda", "--json").json)

    assert compared(people, "--by", "J") == [f"levels={levels}" for levels in range(5, 13)]
    assert compared(people, "--by", "Q", "--values", "3,4") == ["quality=3", "quality=4"]
    assert compared(people, "--by", "features", "--recipe", "entropy")[::5] == ["all", "without gamma_entropy"]
    families = compared(people, "--by", "features", "--recipe", "multidomain", "--set", "counts=5")
    assert {"hjorth", "time domain, mRMR", "wavelet domain", "all", "all, mRMR"} < set(families)
    marked = write_marked(tmp_path / "a.csv", [1, 2] * 15)
    assert len(set(compared(marked, "--by", "features", "--recipe", "erp", "--events", "1=a,2=b"))) == 11
    assert host("compare", people, "--by", "window_s").is_refusal("--values")


def test_a_parameter_that_changes_nothing_is_pointed_out(people):
    assert host("compare", people, "--by", "trees", "--values", "10,100").is_refusal("trees belongs to forest")
    assert "levels belongs to fawt-potential" in host("train", people, "--set", "levels=5").err


def test_a_p_that_the_number_of_tries_explains_is_called_so(tmp_path):
    """So few trials allow no p below 0.028, and twice that is over 0.05."""
    folder = write_study(tmp_path, repeats=5, channels=("F3", "F4"))
    result = host("compare", folder, "--by", "channel", "--json").json
    assert all(row["better_than_chance"] for row in result["rows"])
    assert "In 2 tries, luck could give a p this low" in result["verdict"]
