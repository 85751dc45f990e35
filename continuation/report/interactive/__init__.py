"""A diagram or a plane as one web page, which needs nothing but a browser."""
