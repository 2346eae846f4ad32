"""Chen, Ying and Zhang's binary unfolding. `search` is the way in."""
