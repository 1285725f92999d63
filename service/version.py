from importlib import metadata

try:
    VERSION = metadata.version("millmix")
except metadata.PackageNotFoundError:
    VERSION = "0+checkout"
