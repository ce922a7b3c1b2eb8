from actuarial import compiled


def test_a_function_compiles_even_with_nowhere_to_cache_it():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # it has no file, so numba finds no cache
    assert compiled(namespace["double"])(21) == 42
