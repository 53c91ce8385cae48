"""What one run hands to the next."""

from dataclasses import dataclass, field

from ._arrays import Vector


@dataclass(eq=False)
class WarmStart:
    """Carries the curvature from run to run, as the value of their option `warm_start`.

    Each run begins with what the last one left here, and leaves what it has learnt. It may be
    copied or pickled.
    """

    curvature: Vector | None = field(default=None, repr=False)
