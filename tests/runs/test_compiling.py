import pytest

from hvrp_worker.runs import compiling


@pytest.mark.parametrize("instance", compiling.instances_of_each_form())
def test_what_has_been_compiled_draws_no_notice(instance):
    compiling.compile_kernels(instance=instance)
    assert not compiling.needs_compiling(instance=instance)
