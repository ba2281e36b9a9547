"""An import-linter contract against cycles of modules. The built-in one compares packages."""

from graphlib import CycleError, TopologicalSorter

from importlinter import Contract, ContractCheck, output


class AcyclicModulesContract(Contract):
    def check(self, graph, verbose):
        # A package that imports its extension module appears to import itself.
        imports = {m: graph.find_modules_directly_imported_by(m) - {m} for m in graph.modules}
        try:
            TopologicalSorter(imports).prepare()
        except CycleError as error:
            return ContractCheck(kept=False, metadata={"cycle": error.args[1]})
        return ContractCheck(kept=True)

    def render_broken_contract(self, check):
        output.print_error(" <- ".join(check.metadata["cycle"]))
