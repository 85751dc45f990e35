"""Two methods of order 5, each with an estimate of order 4 and a quartic interpolant, in one form.

Stage s is evaluated at z + sum(POINTS[s, j] k[j]), where the rates are f. Then

    explicit (Dormand and Prince):  k[s] = h f
    stiff (Steinebach's Rodas5P):   (1/GAMMA - h J) k[s] = h f + sum(COUPLING[s, j] k[j])

The rows of RESULTS weigh the stages into the increment d, the error, and the a, b and c of the interpolant
z + s (d + (1 - s) (a + s (b + s c))), for s from 0 to 1.
"""

import numpy as np

from ..arrays import Floats

EXPLICIT, STIFF = 0, 1
STAGES = (7, 8)
ORDER = 5
INCREMENT, ERROR, BENDS = 0, 1, 2
GAMMA = 0.21193756319429014


def _padded(*rows: list[float]) -> Floats:
    return np.array([row + [0.0] * (max(STAGES) - len(row)) for row in rows])


def _dormand_prince() -> tuple[Floats, Floats]:
    points = _padded(
        [],
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
        [],
    )
    error, quartic = _padded(
        [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
        [-12715105075 / 11282082432, 0, 87487479700 / 32700410799, -10690763975 / 1880347072,
         701980252875 / 199316789632, -1453857185 / 822651844, 69997945 / 29380423],
    )  # fmt: skip
    increment, (first, last) = points[6], np.eye(max(STAGES))[[0, 6]]
    bends = first - increment, 2 * increment - first - last + quartic, -quartic
    return points, np.array([increment, error, *bends])


def _rodas() -> tuple[Floats, Floats]:
    shared = [-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256,
              0.030198172008377946]  # fmt: skip
    points = _padded(
        [],
        [3.0],
        [2.849394379747939, 0.45842242204463923],
        [-6.954028509809101, 2.489845061869568, -10.358996098473584],
        [2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641],
        shared,
        [*shared, 1],
        [*shared, 1, 1],
    )
    results = _padded(
        [*shared, 1, 1, 1],
        [0, 0, 0, 0, 0, 0, 0, 1],
        [25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204,
         0.524948541321073, 1.1241088310450404, 0.4272876194431874, -0.17202221070155493],
        [-9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796,
         20.176138334709044, 15.98066361424651, -6.789040303419874, -6.710236069923372],
        [11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643,
         -52.072871366152654, -59.78993625266729, -0.15582684282751913, 4.883087185713722],
    )  # fmt: skip
    return points, results


POINTS, RESULTS = (np.array(pair) for pair in zip(_dormand_prince(), _rodas(), strict=True))
COUPLING = _padded(
    [],
    [-14.155112264123755],
    [-17.97296035885952, -2.859693295451294],
    [147.12150275711716, -1.41221402718213, 71.68940251302358],
    [165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306],
    [24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471],
    [30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783, -19.097331116725623,
     -28.087943162872662],
    [37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047, -40.06618937091002,
     -54.66780262877968, -9.48861652309627],
)  # fmt: skip
