"""What a kernel is handed is checked against what it declares."""

import numpy as np
import pytest

import continuation as ct
from continuation.expressions.field import vector_field
from continuation.maps.iteration import Mapping, linearise_all
from continuation.model.model import dynamics_of


@pytest.fixture
def square():
    field = vector_field(dynamics_of(ct.Model({"x": "a*x^2"}, {"a": 1})).rates, ("x", "a"))
    yield Mapping(field.linear.address, np.zeros(1, int), np.zeros(2), np.zeros(2), np.zeros(3), 1, 1)


@pytest.mark.parametrize(
    "nodes", [np.array([[1.0, 9.0], [2.0, 9.0]])[:, :1], np.array([[1], [2]]), np.array([[1], [2]], ">f8")]
)
def test_arrays_in_another_form_are_read_and_written(square, nodes):
    out = np.zeros((3, 2)).T
    linearise_all(square, nodes, 5, out)
    assert out.tolist() == [[5, 0, 10], [20, 0, 20]]


@pytest.mark.parametrize(
    "change", [{"slot": 0.5}, {"slot": None}, {"point": np.zeros((1, 2))}, {"present": np.zeros((), int)}]
)
def test_a_misfit_is_refused(square, change):
    with pytest.raises(TypeError):
        linearise_all(square._replace(**change), np.ones((1, 1)), 1.0, np.zeros((1, 3)))
