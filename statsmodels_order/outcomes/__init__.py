"""Each kind of outcome that is not a table: its estimator, its words and its picture.

Importing a kind's view registers it, so that models and stored results can find it.
"""

from .lorenz import view as _lorenz  # noqa: F401
from .pairs import view as _pairs  # noqa: F401
from .times import incidence_view as _incidence  # noqa: F401
from .times import stop_loss_view as _stop_loss  # noqa: F401
