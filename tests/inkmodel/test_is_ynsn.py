import pytest

from inkmodel.models import fit
from inkmodel.scoring import score


@pytest.mark.parametrize(("file", "limit"), [("barbieri", 1.85), ("FOGRA51", 0.95)])
def test_the_classical_patches_predict_a_real_printer(split, file, limit):
    training, test = split(file, "classical")
    result = score(fit(training, "is-ynsn"), test)
    assert result.seen == 0
    assert result.de94.mean() <= limit
