"""How one kernel calls another, so that there is less to compile. No result changes."""

from operator import attrgetter
from typing import Any

from numba import types
from numba.core.datamodel.models import TupleModel
from numba.core.registry import CPUDispatcher
from numba.core.typeconv import Conversion
from numba.extending import lower_cast, register_model


class Bundle(types.NamedTuple):
    """A named tuple that is passed as one argument, not as each word of each of its arrays.

    That halves the time to compile, but slows a call that is not inlined.
    """

    def __init__(self, plain: Any) -> None:
        super().__init__(plain.types, plain.instance_class)
        self.plain, self.name = plain, f"bundled {plain.name}"

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.plain else None

    def can_convert_to(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == self.plain else None


@register_model(Bundle)
class BundleModel(TupleModel):
    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, builder: Any, value: Any) -> Any:
        return value


@lower_cast(Bundle, types.NamedTuple)
@lower_cast(types.NamedTuple, Bundle)
def _as_it_is(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return value


class InnerDispatcher(CPUDispatcher):
    """Compiles a kernel once for all whole numbers, rather than for each width and constant."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        general = [_widened(argument) for argument in arguments]
        if self.targetoptions.get("forceinline"):
            general = [Bundle(one) if type(one) is types.NamedTuple else one for one in general]
        return super().get_call_template(tuple(general), keywords)


def _widened(given: Any) -> Any:
    if isinstance(given, Bundle):
        return given.plain
    if isinstance(given, types.BaseAnonymousTuple):
        return types.BaseTuple.from_types([_widened(part) for part in given])
    plain = types.unliteral(given)
    return types.int64 if isinstance(plain, types.Integer) and plain.signed else plain


# Whatever is overridden must be there, or importing this file must fail.
attrgetter("get_call_template")(CPUDispatcher)
attrgetter("get_argument_type", "as_argument", "from_argument")(TupleModel)
