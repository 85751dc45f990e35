"""The command line: arguments in, a rendered result out."""
