"""What `make bench` measures. docs/performance.md gives the figures."""

import warnings

# The peers warn freely, at import too, and that would break up the tables.
warnings.simplefilter("ignore")
