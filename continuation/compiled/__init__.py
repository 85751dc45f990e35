"""Machine code: kernels, their translation and their cache, and dense linear algebra for them."""
