"""What a round uses up or must keep to. Each rule is stated here once for all kernels."""
