"""The memetic search of QAP and colouring: one archive, or one population for each node."""
