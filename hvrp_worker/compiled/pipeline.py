"""Two changes to how Numba compiles the kernels.

Both lean on Numba's internals, which is why pyproject.toml bounds its version.
"""

from typing import Any

from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir import Expr, SetItem
from numba.core.typed_passes import NoPythonSupportedFeatureValidation


@register_pass(mutates_CFG=False, analysis_only=False)
class UnsignedIndices(FunctionPass):
    """Kernels never index from the end, so each access can skip the test for a negative index."""

    _name = "hvrp_unsigned_indices"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        for node, signature in list(state.calltypes.items()):
            indexing = isinstance(node, SetItem) or (
                isinstance(node, Expr) and node.op == "getitem"
            )
            if indexing and isinstance(signature.args[0], types.Array):
                array, index, *value = signature.args
                state.calltypes.pop(node)
                state.calltypes[node] = signature.replace(args=(array, _unsigned(index), *value))
        return True


def _unsigned(index: Any) -> Any:
    if isinstance(index, types.BaseTuple):
        return types.BaseTuple.from_types([_unsigned(part) for part in index])
    return types.uintp if isinstance(index, types.Integer) else index


class KernelCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(UnsignedIndices, NoPythonSupportedFeatureValidation)
        pipeline.finalize()
        return [pipeline]


class LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        whole: Any = self._final_module  # type: ignore[has-type]
        for function in whole.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        self._shared_module = whole
        # Numba writes to each function's environment, so that variable alone must be emitted.
        environments = [str(item) for item in whole.global_variables if "NumbaEnv" in item.name]
        self._final_module = binding.parse_assembly("\n".join(environments))


class InnerKernelCompiler(KernelCompiler):
    """Makes no machine code: callers do. Making it at every level doubles the compile time."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = LinkOnlyLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)
