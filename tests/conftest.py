import os

# Tests run side by side, a core each.
os.environ["OMP_NUM_THREADS"] = "1"
