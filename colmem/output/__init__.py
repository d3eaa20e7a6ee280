"""The price as a curve in demand, and a plant's output as a function of its markups.

Both follow de Castro, Oren and Riascos (2013), §5. Each takes one frame, indexed by the start of
each period, with rows in any order. Periods may have any regular length. With a time zone, days
and times of day are local, and lags count elapsed periods. A NaN or a missing row is a hole, and
no lag reaches across one. Columns may be in any units, and the estimates are in the same ones.
"""

from colmem.output.identification import WeakInstrumentsWarning
from colmem.output.output_fit import OutputFit, fit_output
from colmem.output.price_fit import PriceFit, fit_prices

__all__ = ["OutputFit", "PriceFit", "WeakInstrumentsWarning", "fit_output", "fit_prices"]
