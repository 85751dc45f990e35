"""What an SBML model says about each of its ids: a value at the start, a rule, or a rate of change."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ...errors import InputError
from ...expressions import limits
from ...expressions.graph import ONE, ZERO, Expr, number, symbol
from .mathml import Translator
from .obstacles import NO_VALUE, finite, obstacle


class Network:
    def __init__(self, model: Any) -> None:
        self.starts: dict[str, Expr] = {}  # of every quantity that has no assignment rule
        self.rules: dict[str, Expr] = {}  # assignment rules and kinetic laws
        self.rates: dict[str, Expr] = {}  # from rate rules and reactions, before any dilution
        self.diluted_by: dict[str, str] = {}  # the compartment of each concentration that follows its size
        self.converted_by: dict[str, str] = {}  # the same, where a start is given in the other units
        self.assumed: dict[str, int] = {}  # what simulators take for a value that is missing
        self._model = model
        self._compartments = {item.getId(): item for item in model.getListOfCompartments()}
        self._ids: set[str] = set()
        functions = list(model.getListOfFunctionDefinitions())
        for item in (*functions, *model.getListOfReactions()):
            self._declare(item.getId())
        self._translator = Translator(functions)
        self._read_quantities()
        changes = self._read_reactions()
        ruled = self._read_rules()
        self._read_initial_assignments()
        for species in model.getListOfSpecies():
            self._balance(species, changes[species.getId()], species.getId() in ruled)

    def unused_name(self, wanted: str) -> str:
        while wanted in self._ids:
            wanted += "_"
        return self._declare(wanted)

    def _declare(self, name: str) -> str:
        if name in self._ids:
            raise InputError(f"the id '{name}' is given twice; rename one")
        self._ids.add(name)
        if len(self._ids) > limits.SBML_COMPONENTS:
            raise InputError(f"there are more components than the limit of {limits.SBML_COMPONENTS:,}")
        return name

    def _read_quantities(self) -> None:
        model = self._model
        for species in model.getListOfSpecies():
            self.starts[self._declare(species.getId())] = self._start_of(species)
        for parameter in model.getListOfParameters():
            self.starts[self._declare(parameter.getId())] = _value_of(parameter)
        for compartment in model.getListOfCompartments():
            name = self._declare(compartment.getId())
            if compartment.isSetSize() or model.getLevel() == 1:
                self.starts[name] = finite(compartment.getSize())
            elif compartment.getSpatialDimensionsAsDouble() == 0:
                self.starts[name] = NO_VALUE
            else:
                self.starts[name] = self._assume(name, 1)
        for reaction in model.getListOfReactions():
            for _, reference in _references(reaction):
                if self._has_symbol(reference) and reference.isSetStoichiometry():
                    self.starts[self._declare(reference.getId())] = finite(reference.getStoichiometry())
                elif self._has_symbol(reference):
                    self.starts[self._declare(reference.getId())] = self._assume(reference.getId(), 1)

    def _assume(self, what: str, value: int) -> Expr:
        self.assumed[what] = value
        return number(value)

    def _has_symbol(self, reference: Any) -> bool:
        return reference.isSetId() and not reference.isSetStoichiometryMath()

    def _is_concentration(self, species: Any) -> bool:
        compartment = self._compartments.get(species.getCompartment())
        if compartment is None:
            raise InputError(
                f"the compartment '{species.getCompartment()}' of the species {species.getId()} is not defined"
            )
        return not species.getHasOnlySubstanceUnits() and compartment.getSpatialDimensionsAsDouble() != 0

    def _start_of(self, species: Any) -> Expr:
        is_concentration, size = self._is_concentration(species), symbol(species.getCompartment())
        if species.isSetInitialAmount() and species.isSetInitialConcentration():
            raise InputError(f"{species.getId()} has an initial amount and a concentration; remove one")
        if not species.isSetInitialAmount() and not species.isSetInitialConcentration():
            return self._assume(species.getId(), 0)
        if is_concentration == species.isSetInitialAmount():
            self.converted_by[species.getId()] = species.getCompartment()
        if species.isSetInitialAmount():
            return finite(species.getInitialAmount()) / (size if is_concentration else ONE)
        return finite(species.getInitialConcentration()) * (ONE if is_concentration else size)

    def _read_reactions(self) -> dict[str, dict[str, Expr]]:
        """For each species, how much of it each reaction makes."""
        changes: dict[str, dict[str, Expr]] = defaultdict(dict)
        known = {species.getId() for species in self._model.getListOfSpecies()}
        for reaction in self._model.getListOfReactions():
            name = reaction.getId()
            self.rules[name] = self._kinetic_law(reaction)
            for sign, reference in _references(reaction):
                if (species := reference.getSpecies()) not in known:
                    raise InputError(f"the species '{species}' of the reaction {name} is not defined")
                before, count = changes[species].get(name, ZERO), self._stoichiometry(reference, name)
                changes[species][name] = before + count if sign > 0 else before - count
        return changes

    def _kinetic_law(self, reaction: Any) -> Expr:
        name, law = reaction.getId(), reaction.getKineticLaw()
        if law is None or law.getMath() is None:
            return obstacle("has no kinetic law; give it one in the file")
        local = {}
        for parameter in map(law.getParameter, range(law.getNumParameters())):
            if parameter.getId() in local:
                raise InputError(f"the reaction {name} has two parameters {parameter.getId()}; remove one")
            renamed = self.unused_name(f"{name}__{parameter.getId()}")
            local[parameter.getId()], self.starts[renamed] = symbol(renamed), _value_of(parameter)
        return self._translator.expression(law.getMath(), name, local)

    def _stoichiometry(self, reference: Any, reaction: str) -> Expr:
        if self._has_symbol(reference):
            return symbol(reference.getId())
        if reference.isSetStoichiometryMath():
            tree = reference.getStoichiometryMath().getMath()
            count = NO_VALUE if tree is None else self._translator.expression(tree, reaction)
            if not reference.isSetId():
                return count
            self.rules[self._declare(reference.getId())] = count
            return symbol(reference.getId())
        if self._model.getLevel() > 2 and not reference.isSetStoichiometry():
            return self._assume(f"the stoichiometry of {reference.getSpecies()} in {reaction}", 1)
        return finite(reference.getStoichiometry()) / number(reference.getDenominator())

    def _read_rules(self) -> set[str]:
        rules = [rule for rule in self._model.getListOfRules() if self._says_something(rule)]
        targets = self._targets((rule.getVariable() for rule in rules), "rule")
        for rule in rules:
            name = rule.getVariable()
            (self.rates if rule.isRate() else self.rules)[name] = self._formula(rule, name)
            if not rule.isRate():
                del self.starts[name]
                self._forget_value(name)
            elif self.starts[name] is NO_VALUE:
                self.starts[name] = self._assume(name, 0)
        return targets

    def _read_initial_assignments(self) -> None:
        assignments = [item for item in self._model.getListOfInitialAssignments() if item.isSetMath()]
        # An assignment rule holds at the start too, so an initial assignment beside it can only repeat it.
        assignments = [item for item in assignments if item.getSymbol() not in self.rules]
        self._targets((item.getSymbol() for item in assignments), "initial assignment")
        for item in assignments:
            self.starts[item.getSymbol()] = self._formula(item, item.getSymbol())
            self._forget_value(item.getSymbol())

    def _says_something(self, rule: Any) -> bool:
        """Only level 3 allows a rule without a formula, and there it has no effect."""
        return rule.isSetMath() or self._model.getLevel() < 3

    def _formula(self, item: Any, name: str) -> Expr:
        if item.getMath() is None:
            return obstacle("has a rule whose formula is missing or cannot be read")
        return self._translator.expression(item.getMath(), name)

    def _forget_value(self, name: str) -> None:
        self.converted_by.pop(name, None)
        self.assumed.pop(name, None)

    def _targets(self, names: Iterable[str], what: str) -> set[str]:
        targets: set[str] = set()
        for name in names:
            if name in targets:
                raise InputError(f"{name} has more than one {what}; keep one")
            if name not in self.starts:
                raise InputError(f"one {what} sets '{name}', which is no species, parameter or compartment")
            targets.add(name)
        return targets

    def _balance(self, species: Any, counts: dict[str, Expr], has_rule: bool) -> None:
        name, is_concentration = species.getId(), self._is_concentration(species)
        reacts = counts and not species.getBoundaryCondition() and not species.getConstant()
        if reacts and has_rule:
            raise InputError(
                f"both a rule and the reaction {next(iter(counts))} change {name}; "
                'if the rule is meant, give the species boundaryCondition="true"'
            )
        if is_concentration and not has_rule:
            self.diluted_by[name] = species.getCompartment()
        if reacts:
            factor = species.getConversionFactor() or self._model.getConversionFactor()
            amount = (symbol(factor) if factor else ONE) * _net_flux(counts)
            self.rates[name] = amount / symbol(species.getCompartment()) if is_concentration else amount


def _value_of(parameter: Any) -> Expr:
    return finite(parameter.getValue()) if parameter.isSetValue() else NO_VALUE


def _references(reaction: Any) -> list[tuple[int, Any]]:
    return [
        *((-1, reference) for reference in reaction.getListOfReactants()),
        *((1, reference) for reference in reaction.getListOfProducts()),
    ]


def _net_flux(counts: dict[str, Expr]) -> Expr:
    total = ZERO
    for reaction, count in counts.items():
        consumes = count.op == "neg" or (count.op == "number" and count.value < 0)
        total = total - -count * symbol(reaction) if consumes else total + count * symbol(reaction)
    return total
