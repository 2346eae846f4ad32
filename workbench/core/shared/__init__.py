"""What several methods use: vote blocks, logits, spectral starts and planes."""
