"""The same density as our compiler gives, by PyTensor's public interface. That takes minutes."""

import threading
import warnings
from collections.abc import Callable

import pytensor
import pytensor.tensor as pt

from bayespeck.ground.arrays import Floats
from bayespeck.inference.coordinates import Coordinates
from bayespeck.inference.interrupts import ctrl_c_kept

MODE = "NUMBA"  # which needs no C compiler


class ByPyTensor:
    """A `hamiltonian.Density`, always in double precision."""

    @ctrl_c_kept()
    def __init__(self, coordinates: Coordinates) -> None:
        self.size, self._one_at_a_time = sum(coordinates.lengths), threading.Lock()
        with pytensor.config.change_flags(floatX="float64"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="pytensor")  # of BLAS, which is not needed
            flat = pt.vector(shape=(self.size,))
            value = coordinates.log_density(coordinates.split(flat))
            self._function = pytensor.function([flat], [value, pytensor.grad(value, flat)], MODE)
            self._function([0.0] * self.size)  # which compiles it

    def _both(self, flat: Floats) -> list[Floats]:
        with self._one_at_a_time:
            return self._function(flat)

    def value_at(self, flat: Floats) -> Callable[[], float]:
        return lambda: float(self._both(flat)[0])

    def gradient_at(self, flat: Floats, gradient: Floats, bits: int) -> Callable[[], object]:
        def fill() -> None:
            gradient[:] = self._both(flat)[1]

        return fill
