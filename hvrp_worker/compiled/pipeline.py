"""Changes to how Numba compiles the kernels, for speed. None changes a result."""

import gc
from operator import attrgetter
from typing import Any

from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.cpu import CPUTargetOptions
from numba.core.ir import Arg, Assign, Const, Expr, Global, SetItem, Var
from numba.core.ir_utils import build_definitions
from numba.core.typed_passes import NoPythonSupportedFeatureValidation
from numba.core.untyped_passes import IRProcessing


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


@register_pass(mutates_CFG=False, analysis_only=False)
class FixedSwitches(FunctionPass):
    """Makes a constant of each `Switch`, so that Numba prunes what it rules out before typing."""

    _name = "hvrp_fixed_switches"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        blocks = state.func_ir.blocks
        definitions = build_definitions(blocks)
        for block in blocks.values():
            for step in list(block.find_insts(Assign)):
                if (tested := _tested(step.value, definitions)) is None:
                    continue
                found = _argument_type(tested, definitions, state.args)
                if found in (types.Tuple(()), types.UniTuple(types.boolean, 1)):
                    fixed = block.scope.make_temp(step.loc)
                    constant = Assign(Const(len(found) > 0, step.loc), fixed, step.loc)
                    block.body.insert([one is step for one in block.body].index(True), constant)
                    step.value.args = (fixed,)
        state.func_ir._definitions = build_definitions(blocks)
        return True


def _tested(value: Any, definitions: Any) -> Any:
    """The argument of a call of `bool`, which is how a condition is compiled."""
    if isinstance(value, Expr) and value.op == "call" and len(value.args) == 1:
        (callee, *_) = definitions[value.func.name]
        if isinstance(callee, Global) and callee.value is bool:
            return value.args[0]
    return None


def _argument_type(value: Any, definitions: Any, arguments: Any) -> Any:
    """The type of an argument, or of a field within one. None for anything else."""
    if isinstance(value, Arg):
        return arguments[value.index]
    if isinstance(value, Var) and len(definitions[value.name]) == 1:
        return _argument_type(definitions[value.name][0], definitions, arguments)
    if isinstance(value, Expr) and value.op == "getattr":
        owner = _argument_type(value.value, definitions, arguments)
        if isinstance(owner, types.BaseNamedTuple) and value.attr in owner.fields:
            return owner[owner.fields.index(value.attr)]
    return None


class KernelCompiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(FixedSwitches, IRProcessing)
        pipeline.add_pass_after(UnsignedIndices, NoPythonSupportedFeatureValidation)
        pipeline.finalize()
        return [pipeline]


class LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager(opt=1)
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        whole: Any = self._final_module  # type: ignore[has-type]
        for function in whole.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        self._shared_module = whole
        # Numba writes to each function's environment, so that variable alone must be emitted.
        environments = [str(item) for item in whole.global_variables if "NumbaEnv" in item.name]
        self._final_module = binding.parse_assembly("\n".join(environments))


class WholeProgramLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr and "hvrp_worker" in function.name:
                function.linkage = "internal"
        passes, builder = self._codegen._module_pass_manager(loop_vectorize=False)
        passes.run(self._final_module, builder)


class EntryCompiler(KernelCompiler):
    """Keeps its callees to itself, so that a call passes only the arrays that are used."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = WholeProgramLibrary(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        was_collecting = gc.isenabled()
        gc.disable()  # Collecting garbage would take a sixth of the time.
        try:
            return super().compile_extra(function)
        finally:
            if was_collecting:
                gc.enable()


class InnerKernelCompiler(KernelCompiler):
    """Makes no machine code: callers do. Making it at every level doubles the compile time."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = LinkOnlyLibrary(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


_SHARED_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}
ENTRY_OPTIONS = {**_SHARED_OPTIONS, "pipeline_class": EntryCompiler}
INNER_OPTIONS = {
    **_SHARED_OPTIONS,
    "no_cpython_wrapper": True,
    "pipeline_class": InnerKernelCompiler,
}

# Whatever is overridden or used later must be there, or importing this file must fail.
attrgetter("_function_pass_manager", "_module_pass_manager")(JITCPUCodegen)
attrgetter("_optimize_functions", "_optimize_final_module", "enable_object_caching")(JITCodeLibrary)
attrgetter("compile_extra", "define_pipelines")(CompilerBase)
attrgetter("define_nopython_pipeline")(DefaultPassBuilder)
attrgetter("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")(CPUTargetOptions)
