"""SBML files. Importing any module of this folder may load libsbml, which is slow."""
