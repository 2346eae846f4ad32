"""One module per model: check the input, call the core, label the result. `registry` lists them."""
