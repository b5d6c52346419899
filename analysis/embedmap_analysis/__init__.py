"""Reads, compares and draws the HDF5 results of embedmap.

The names in `__all__` are the public interface; the modules behind them are not.
"""

from .api import compare, export_csv, open_dataset, plot, point, summary
from .errors import ResultError

__all__ = ["ResultError", "compare", "export_csv", "open_dataset", "plot", "point", "summary"]
__version__ = "0.1.0"
