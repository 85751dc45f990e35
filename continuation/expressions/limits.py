"""Bounds on input, far above real use, so that no file can exhaust time or memory."""

FILE_BYTES = 1_000_000
NESTING = 100  # brackets open at once
STATES = 10_000
DENSE_STATES = 1000  # for every job that holds a whole Jacobian, as all do but following one branch
JACOBIAN_ENTRIES = 200_000  # that are not always zero, in a model with more states than that
SPARSE_FROM = 100  # states; with fewer, dense linear algebra is as fast (see docs/large-models.md)
WRITTEN_OUT = 1_000_000  # operations in one formula, once its definitions are substituted
DIGITS = 100  # in one number
FUNCTION = 20_000  # operations in a function of an .ode or SBML file, with the functions it calls written out
SBML_BYTES = 10_000_000  # most of an SBML file is markup and annotation
SBML_ELEMENTS = 200_000
SBML_DEPTH = 1000  # of elements, or of operations in a formula: libsbml recurses through both
SBML_FORMULA = 50_000  # characters in one formula, with the functions it calls written out
SBML_COMPONENTS = 20_000  # ids of a model, once its submodels are copied in
SBML_SUBMODELS = 20  # submodels inside one another
SBML_FLATTENING = 60  # seconds to copy them in
