import numpy as np
import pytest
from hypothesis import given
from hypothesis.strategies import floats
from scipy.integrate import quad

from bayespeck.ground import trough
from bayespeck.ground.width import LAWS

losses, widths, radii = floats(0.001, 0.05), floats(1, 40), floats(1, 8)


def test_the_base_case():
    width = LAWS["depth_ratio"]({"axis_depth": 20.0}, {"width_ratio": 0.5})
    assert width == 10
    assert 1000 * trough.max_settlement(0.01, width, 3) == pytest.approx(11.27983, abs=5e-6)


def test_the_nanchang_design_section():
    # Zhou et al. (2025) print 11.28 mm.
    assert 1000 * trough.max_settlement(0.00532, 5.677, 3.1) == pytest.approx(11.28, abs=0.011)


@given(losses, widths, radii)
def test_the_area_of_a_trough_is_the_ground_lost(loss, width, radius):
    greatest = trough.max_settlement(loss, width, radius)
    area, _ = quad(trough.settlement, -10 * width, 10 * width, (greatest, width))
    assert area == pytest.approx(loss * np.pi * radius**2)
    assert trough.volume_loss(greatest, width, radius) == pytest.approx(loss)


@given(widths)
def test_a_trough_is_symmetric_and_steepest_one_width_out(width):
    x = np.linspace(0, 3 * width, 3001)
    curve = trough.settlement(x, 7.0, width)
    assert curve[0] == 7
    assert np.array_equal(curve, trough.settlement(-x, 7.0, width))
    assert x[np.argmin(np.gradient(curve))] == pytest.approx(width, rel=2e-3)
