import signal

from hypothesis.internal.conjecture import providers

# Hypothesis also draws numbers that it finds in the modules imported so far. Seeded tests would then see other examples
# depending on which tests ran before them in the same worker.
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

# A shell starts background jobs with SIGINT ignored, and children inherit that. A handler is not inherited: with one
# here, the processes that tests interrupt begin with the default.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

# Begun last, one of these would keep a core busy while the others have nothing left to do.
LONG_FILES = "test_precompile.py", "test_docs.py"


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONG_FILES)
