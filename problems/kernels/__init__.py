"""The toolkit for Numba kernels: compiling and caching, bits, vectors, random streams and structs."""
