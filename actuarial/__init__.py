"""Life actuarial modelling. The public names are those in ``__init__.pyi``.

They load on first use, so that ``actuarial --help`` imports neither pandas nor numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
