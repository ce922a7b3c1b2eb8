from actuarial import compiled


def test_a_function_compiles_even_with_nowhere_to_cache_it():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # it has no file, so numba finds no cache
    assert compiled(namespace["double"])(21) == 42


def test_a_damaged_cache_is_rebuilt_and_a_changed_callee_is_noticed(tmp_path, monkeypatch):
    monkeypatch.setenv("ACTUARIAL_CACHE", str(tmp_path / "cache"))
    (tmp_path / "inner.py").write_text("def inner(x): return FACTOR * x")
    (tmp_path / "outer.py").write_text("def outer(x): return inner(x) + 1")

    def outer(factor):
        """Its value at 10, and whether it came from the cache."""
        names = {"FACTOR": factor, "__name__": __name__}
        for name in ("inner", "outer"):
            file = tmp_path / f"{name}.py"
            exec(compile(file.read_text(), file, "exec"), names)
            names[name] = compiled(names[name])
        return names["outer"](10), bool(names["outer"].stats.cache_hits)

    assert [outer(2), outer(2), outer(3)] == [(21, False), (21, True), (31, False)]
    for file in (tmp_path / "cache").iterdir():
        file.write_bytes(file.read_bytes()[:100])
    assert [outer(2), outer(2)] == [(21, False), (21, True)]
