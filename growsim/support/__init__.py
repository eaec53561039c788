"""What every other part needs: errors, text, safe output, kernels and threads."""
