"""The generalized graded unfolding model, with the people integrated out on a grid."""
