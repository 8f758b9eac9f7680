"""Power and sample size, by simulating whole studies."""

from .plan import OrderPower, SimulatedPower

__all__ = ["OrderPower", "SimulatedPower"]
