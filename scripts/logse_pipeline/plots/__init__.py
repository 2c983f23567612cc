"""One module for each figure, with a `draw`; `style` and `convergence` are common to them."""
