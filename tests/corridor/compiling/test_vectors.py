import numpy as np
import pytest

from corridor.compiling import vectors as v
from corridor.compiling.kernels import kernel


@kernel
def work(found, a, b):
    x, y = v.load(a, 1, 8), v.load(b, 3, 8)
    results = (x + y * 2 - 1, v.larger(x, y), v.smaller(x, 4), v.where(x > y, x, v.filled(x, 7)))
    for row, vector in enumerate((*results, v.shifted(x, 3), v.shifted(x, -2), v.repeated(x, 2))):
        v.store(found, 8 * row, vector)
    return x >= y, v.first_bit(x > y), v.first_bit(x > 99), v.largest(v.last(x, 4)), v.entry(y, 5)


@pytest.mark.parametrize("kind", [np.int32, np.float64])
@pytest.mark.parametrize("work", [work, work.py_func], ids=["compiled", "as Python"])
def test_vectors_do_as_numpy_does(kind, work):
    a, b = np.random.default_rng(1).integers(-9, 9, (2, 12)).astype(kind)
    found, x, y = np.zeros((7, 8), kind), a[1:9], b[3:11]
    bits = sum(1 << at for at in np.flatnonzero(x >= y))
    assert work(found, a, b) == (bits, (x > y).argmax(), 64, x[4:].max(), y[5])
    expected = [x + y * 2 - 1, np.maximum(x, y), np.minimum(x, 4), np.where(x > y, x, 7)]
    expected += [[*x[3:], 0, 0, 0], [0, 0, *x[:-2]], np.tile(x[:2], 4)]
    assert found.tolist() == np.array(expected).tolist()
