"""First choices under a logit (McFadden, 1974), in every draw of a map."""
