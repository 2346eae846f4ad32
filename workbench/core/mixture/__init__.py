"""Tang, McNicholas and Punzo's mixture: `climb` is the tuned method and `variational` the published one."""
