"""An H.261 encoder with conditional replenishment, written from ITU-T H.261 (03/93).

Like the coder of Schumeyer, Heredia and Barner, it has no motion compensation. A picture goes
through layout (macroblocks in the order sent), control (the table of quantisers, thresholds and
frame rates), replenish (which macroblocks to send, and how), transform, quantise and syntax.
"""
