"""Hastings and Powell's chaotic food chain, which two benchmarks share."""

import continuation as ct

FOOD_CHAIN = ct.Model(
    {
        "x": "x*(1 - x) - 5*x*y/(1 + b*x)",
        "y": "5*x*y/(1 + b*x) - 0.1*y*z/(1 + 2*y) - 0.4*y",
        "z": "0.1*y*z/(1 + 2*y) - 0.01*z",
    },
    {"b": 3},
    nonnegative=True,
    initial={"x": 0.8, "y": 0.2, "z": 8},
)
