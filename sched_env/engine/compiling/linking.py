"""Compiling a part of a kernel only as far as LLVM's input.

numba optimises each function and makes machine code of it, even one that is only ever pasted into
others. That is half of a first step's time. This reaches into numba's code library to leave it to
the whole kernel; if a later numba renames what is overridden here, it only takes that time again.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, DefaultPassBuilder


class _LinkOnly(JITCodeLibrary):
    _has_machine_code = True

    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        """Do nothing, since the kernel that this is linked into is optimised as a whole."""

    def _finalize_final_module(self) -> None:
        self._finalized, self._has_machine_code = True, False

    @property
    def codegen(self) -> Any:
        return self._codegen if self._has_machine_code else self

    def set_env(self, name: str, environment: Any) -> None:
        """Do nothing in place of the code generator, since our parts use no Python objects."""

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return super().get_pointer_to_function(name) if self._has_machine_code else 0


class PartCompiler(Compiler):
    def __init__(self, typing_context: Any, target_context: Any, _: Any, *rest: Any) -> None:
        library = _LinkOnly(target_context.codegen(), "part")
        super().__init__(typing_context, target_context, library, *rest)

    def define_pipelines(self) -> list[Any]:
        """Leave out the fusing of array expressions, which parts do not have."""
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            each for each in pipeline.passes if each[0].name() != "nopython_rewrites"
        ]
        pipeline.finalize()
        return [pipeline]
