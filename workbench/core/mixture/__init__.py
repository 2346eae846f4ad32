"""Tang, McNicholas and Punzo's mixture: `maximise` is the tuned method and `variational` the published one."""
