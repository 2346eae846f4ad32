"""Speed, memory and accuracy beside the R packages. Run `python -m replication.benchmarks [NAME...]`."""
