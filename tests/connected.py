"""Models with connections, and shooting with SciPy to check them."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve
from support import independent

import continuation as ct

ALLEE = ct.Model(
    {"x": "x*(x - l)*(1 - x) - x*y", "y": "c*(x - m)*y"}, {"l": 0.5, "m": 0.74, "c": 1}, nonnegative=True
)
FEAR = ct.Model(
    {"x": "x*(1 - x)*(x - theta)/(1 + y) - x*y/(1 + x/2)", "y": "0.8*x*y/(1 + x/2) - m*y"},
    {"theta": 0.2, "m": 0.4},
    nonnegative=True,
)
TAKENS = ct.Model({"x": "y", "y": "b1 + b2*x + x^2 - x*y"}, {"b1": -0.1, "b2": -1})
LORENZ = ct.Model(
    {"x": "sigma*(y - x)", "y": "rho*x - y - x*z", "z": "x*y - 8/3*z"}, {"sigma": 10, "rho": 14}
)
SHILNIKOV = ct.Model({"x": "y", "y": "z", "z": "-a*z - b*y + c*x - x^2"}, {"a": 1, "b": 0.5, "c": 1})
MORRIS_LECAR = ct.Model(
    {
        "V": "(I - 2*(V + 60) - 8*w*(V + 84) - 2*(1 + tanh((V + 1.2)/18))*(V - 120))/20",
        "w": "phi*((1 + tanh((V - 12)/17.4))/2 - w)*cosh((V - 12)/34.8)",
    },
    {"I": 0, "phi": 0.067},
)


def miss(source, start, goal, box, **changed):
    """To which side the orbit that leaves one saddle into a box passes another, or the same one.

    Both have one unstable direction. The sign of the orbit's part along the goal's is returned as it leaves again.
    """
    rates, jacobian = (lambda x, f=f: f(x, **changed) for f in independent(source))
    low, high = (np.array(list(corner.values())) for corner in (box["min"], box["max"]))
    start, goal = (
        fsolve(rates, guess, fprime=jacobian, full_output=True, xtol=1e-14)[0] for guess in (start, goal)
    )
    values, vectors = np.linalg.eig(jacobian(start))
    leaving = vectors[:, values.real.argmax()].real
    leaving *= np.sign(leaving @ (((low + high) / 2 - start) / (high - low) ** 2))
    values, vectors = np.linalg.eig(jacobian(goal).T)
    across = vectors[:, values.real.argmax()].real
    across *= np.sign(across[np.abs(across).argmax()])

    def beside(time, x):
        return np.linalg.norm((x - goal) / (high - low)) - 0.2

    def run(x, direction):
        beside.terminal, beside.direction = True, direction
        return solve_ivp(
            lambda t, x: rates(x), (0, 1e4), x, "DOP853", events=beside, rtol=1e-12, atol=1e-14
        ).y[:, -1]

    arrived = run(start + 1e-7 * leaving / np.linalg.norm(leaving / (high - low)), -1)
    return np.sign(across @ (run(arrived, 1) - goal))
