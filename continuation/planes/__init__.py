"""The whole plane of two parameters: seeds, curves, special points and the regions between them."""
