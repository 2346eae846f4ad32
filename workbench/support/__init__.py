"""What every layer above the core uses: errors, limits, progress, summaries and workers."""
