"""Search on the flow graph of a sparse QAP, in time and memory that follow its non-zeros."""
