"""Working with a home folder that cannot be written, as on some clusters and in containers."""

# With os.path alone, because `import episweep` runs this and pathlib is slow to load.
# ruff: noqa: PTH100, PTH111, PTH112, PTH118
import os


def is_in_unwritable_home(path: str = "~") -> bool:
    home = os.path.expanduser("~")
    writable = os.path.isdir(home) and os.access(home, os.W_OK)
    return os.path.expanduser(path).startswith(home) and not writable


def move_other_caches() -> None:
    """Let EPISWEEP_CACHE hold the libraries' caches too. Zarr imports CuPy wherever it exists."""
    if (cache := os.environ.get("EPISWEEP_CACHE")) and is_in_unwritable_home():
        root = os.path.abspath(os.path.expanduser(cache))
        os.environ.setdefault("CUPY_CACHE_DIR", os.path.join(root, "cupy"))
        os.environ.setdefault("MPLCONFIGDIR", os.path.join(root, "matplotlib"))
