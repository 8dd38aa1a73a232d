"""The release, for modules that must not import the package's front door."""

VERSION = "0.1.0"
