"""Turn traced equations and a solver template into a kernel, for the CPU or CUDA."""
