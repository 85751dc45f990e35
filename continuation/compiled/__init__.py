"""Machine code: the disk cache, the kernel decorator and dense linear algebra for kernels."""
