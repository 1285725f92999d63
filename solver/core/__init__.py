"""What every folder of kernels builds on."""
