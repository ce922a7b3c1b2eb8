import os

from hypothesis import settings

from tests.support import ROOT

settings.register_profile("quick", max_examples=25, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

# Kernels that tests compile stay out of the user's own cache.
os.environ.setdefault("ACTUARIAL_CACHE", str(ROOT / ".pytest_cache" / "kernels"))
