"""Results survive pickling, so they can be saved, or returned by `Pool.map`."""

import io
import pickle

import pytest
from numpy.testing import assert_equal

import fbm
from fbm._measured.reading import Question


def restored(result):
    return pickle.loads(pickle.dumps(result))


@pytest.mark.parametrize(
    "method", ["variations", "whittle", "mle", "local_whittle", "dfa"]
)
@pytest.mark.parametrize("size", [None, 3])
def test_an_estimate(method, size):
    paths = fbm.fbm(200, 0.7, size=size, rng=1)
    estimate = fbm.estimate_hurst(paths, kind="path", method=method)
    copy = restored(estimate)
    assert_equal(copy.hurst, estimate.hurst)
    assert_equal(copy.confidence_interval(), restored(estimate.confidence_interval()))
    if size is None:
        assert_equal(copy._picture_(), estimate._picture_())


def test_a_record():
    file = io.BytesIO(b"frame,x (um)\n0,1.5\n1,-999\n3,2.5\n4,2.0\n5,1.0\n")
    file.name = "particle.csv"
    with pytest.warns(UserWarning, match="-999"):
        record = fbm.read_record(file)
    assert_equal(vars(restored(record)), vars(record))


def test_a_question_from_the_reader():
    with pytest.raises(Question) as raised:
        fbm.read_record(io.BytesIO(b"t;x\n1;34.025\n2;34.040\n3;32.577\n"))
    assert vars(restored(raised.value)) == vars(raised.value)
