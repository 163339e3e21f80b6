import os
import signal

from hypothesis import HealthCheck, settings

# HYPOTHESIS_PROFILE=thorough runs the brute-force checks on many more, and fresh, instances.
_common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=25, derandomize=True, **_common)
settings.register_profile("thorough", max_examples=500, derandomize=False, **_common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

# Under nohup or a script's &, these arrive ignored, and a run that waits for one would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
if hasattr(signal, "SIGHUP"):
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
